"""Formats that are titles over tables: JASPAR, HOMER, HOCOMOCO, CIS-BP, ENCODE, RSAT, UniPROBE and bare numbers."""

import math
import re
from bisect import bisect
from dataclasses import dataclass, field

from ....errors import ModelError
from ....messages import excerpt
from ....model.counts import BASES, IUPAC, is_word
from ...tables.separators import STATED_SEPARATOR, split_line
from ...text import split_fields
from ..draft import MOST_ROWS, Draft, base_order, check_count, file_stem, numbers
from ..kinds import OPTIONS
from ..statements import mentions_energy, stated_reading

_PUNCTUATION = str.maketrans("[]|:", "    ")
_MEANT_AS_NUMBER = re.compile(r"(?i)[-+0-9.,e]*[0-9]|[-+]?(nan?|inf|null|none)|#\S+")
_MAY_STATE = re.compile(r"(?i)energ|ddG|beeml|log|count|probab|bits|nats|weight")
_RSAT_TITLE = re.compile(r"(?i);\s*MATRIX\s+[0-9]+/[0-9]+\s*:\s*(\S.*)")


@dataclass
class _Table:
    line: int
    titles: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # as a header line names them
    rows: list[tuple[int, str, list[float]]] = field(default_factory=list)  # line, label, values
    bad_row: tuple[int, str] | None = None
    numbered_columns: int = 0  # as many as a heading such as V1, V2, ... counts
    closed: bool = False  # by a blank, comment or // line after its rows


def _fields(text: str) -> list[str]:
    fields = split_fields(text.translate(_PUNCTUATION))
    separator = ";" if ";" in text else ","
    if text.count(separator) >= 3 and "\t" not in text and all(each.endswith(separator) for each in fields[:-1]):
        return split_fields(text.translate(_PUNCTUATION).replace(separator, " "))
    return fields


def _numbers_columns(fields: list[str], following: str) -> bool:
    """Whether it is the heading that R or pandas gives to nameless columns. Bare numbers need base labels below."""
    found = [re.fullmatch(r"(?i)(,|V|X|P|pos\w*?|col\w*?)?\.?([0-9]{1,2})", each) for each in fields]
    found = found[1:] if found[0] is None and len(fields[0]) > 1 else found
    pairs = [(each[1], int(each[2])) for each in found if each]
    if len(pairs) < max(2, len(found)) or pairs != [(pairs[0][0], pairs[0][1] + step) for step in range(len(pairs))]:
        return False
    return pairs[0][1] <= 1 and bool(pairs[0][0] or re.match(r'(?i)\W*[ACGTU]"?[\s,;:|[]', following))


def _is_background(table: _Table) -> bool:
    """Four frequencies under such a title are no motif."""
    is_titled = any(re.match(r"(?i)\W*(background|bkg|bg)\b", title) for title in table.titles[-1:])
    return is_titled and sum(len(values) for _, _, values in table.rows) == 4


def _split_tables(lines: list[str], source: str) -> list[_Table]:
    tables = [_Table(1, closed=True)]
    for number, line in enumerate(lines, 1):
        text, table = line.strip(), tables[-1]
        if number - table.line > MOST_ROWS:
            raise ModelError(
                f"{source}, line {number:,}: no motif has begun for {MOST_ROWS:,} lines, the limit; "
                "is it the right file?"
            )
        if number == 1 and STATED_SEPARATOR.fullmatch(text):
            continue
        # Most lines of a library are further rows of plain numbers.
        if table.rows and not table.closed and text[:1].isdigit() and (row := numbers(text.split())):
            table.rows.append((number, "", row))
            continue
        if re.match('"[>;#/]|"[A-Za-z]"\\s+"[|[]', text):  # as a spreadsheet quotes every field
            text = text.replace('"', "")
        if text.startswith("#") and base_order(text[1:].split()[-4:]):
            text = text[1:]  # as numpy.savetxt writes a header
        elif text.startswith(";") and (found := _RSAT_TITLE.match(text)):
            text = f">{found[1]}"
        is_title = text.startswith(">")
        fields = [text] if is_title else _fields(text)
        if not fields or (text.startswith(("#", ";", "//")) and not base_order(fields)):
            # A headed table may have blank or comment lines among its rows; bare ones have no other border.
            ends = text.startswith("//") or not (table.titles or table.columns)
            table.closed = table.closed or (bool(table.rows) and ends)
            continue
        may_head = text[-2:].strip('"]').isdigit() and (not table.rows or table.closed or not fields[0][0].isdigit())
        if may_head and _numbers_columns(fields, "".join(lines[number : number + 1])):
            if table.closed or table.rows:
                check_count(tables, source)
                tables.append(table := _Table(number))
            table.numbered_columns = len(fields)
            continue
        label = fields[0] if len(fields[0]) == 1 and fields[0].isalpha() else ""
        values = None if is_title else numbers(fields[1:] if label else fields)
        is_header = not values and len(fields) >= 4 and all(len(name) == 1 and name.isalpha() for name in fields[1:])
        is_bad_row = not (values or is_header) and len(fields) > 1 and (
            bool(label) or 2 * sum(bool(_MEANT_AS_NUMBER.fullmatch(each)) for each in fields) > len(fields)
        )  # fmt: skip
        has_title = is_title and any(title[0] == ">" for title in table.titles)
        if table.closed or (not (values or is_bad_row) and (table.rows or table.bad_row or table.columns or has_title)):
            check_count(tables, source)
            tables.append(table := _Table(number))
        if values:
            table.rows.append((number, label, values))
        elif is_bad_row:
            table.bad_row = table.bad_row or (number, text)
        elif is_header:
            table.columns = fields
        else:
            table.titles.append(text)
    return [table for table in tables[1:] if not _is_background(table)]


def _homer_fields(table: _Table) -> list[str] | None:
    """HOMER's title is a consensus, a name and a threshold, over unlabelled rows of four probabilities."""
    title = next((title[1:] for title in table.titles if title.startswith(">")), "")
    fields = [field.strip() for field in (title.split("\t") if "\t" in title else title.split())]
    is_homer = len(fields) >= 3 and numbers([fields[2]]) and ("\t" in title or is_word(fields[0]))
    misfits = sum(bool(label) or len(row) != 4 for _, label, row in table.rows)
    return fields if is_homer and 2 * misfits <= len(table.rows) else None


def _names(table: _Table, source: str) -> list[str]:
    """The name, and the alternative name if there is one."""
    if homer := _homer_fields(table):
        return [homer[1], homer[0]]
    titles = table.titles
    for title in titles:
        if title.startswith(">") and (words := title[1:].split()):
            return [words[0], " ".join(words[1:])]
        if gene := re.match(r"(?i)(?:Gene|Protein):\s*(\S+)", title):
            return [gene[1]]
    tags = (re.fullmatch(r'(?i)"?(Motif|TF Name)"?(?:[\t,;]| +)\s*"?([^"]*?)"?[\s,;]*', title) for title in titles)
    tagged = {found[1].lower(): found[2] for found in tags if found}
    if tagged.get("motif") and (len(titles) > 1 or "\t" in titles[0]):
        return [tagged["motif"], tagged.get("tf name", "")]
    # A paper's table has a row of facts over each matrix, of which the first is the factor.
    for separator in "\t,;" if titles else "":
        if len(facts := [*filter(None, split_line(titles[-1], separator))]) > (2 if separator == "\t" else 4):
            return [facts[0]]
    title = titles[-1].rstrip(",;") if titles else ""  # a spreadsheet pads a title with empty cells
    return [" ".join(title.split())] if title not in ("", ">") else [file_stem(source)]


def _has_consensus_labels(table: _Table) -> bool:
    """As in ENCODE's library: each row is a position, after its consensus letter."""
    return all(
        len(row) == 4
        and label.upper() in IUPAC
        and max(row) in (row[BASES.index(base)] for base in IUPAC[label.upper()])
        for _, label, row in table.rows
    ) or (len(table.rows) != 4 and all(len(row) == 4 and label.upper() in IUPAC for _, label, row in table.rows))


def _to_draft(table: _Table, source: str, by_consensus: bool) -> Draft:
    name, *alt_name = _names(table, source)
    draft = Draft(source, table.line, name, "".join(alt_name))
    if table.bad_row:
        line, text = table.bad_row
        draft.spoil(f"has {excerpt(text)}, which is not a row of plain numbers with a decimal point; fix it", line)
    labels = [label for _, label, _ in table.rows]
    # CIS-BP heads its positions "Pos"; R and pandas write them under no heading.
    numbered = bool(table.columns) and not any(labels) and (
        len(table.columns[0]) > 1 or (len(table.columns) == 4 and all(len(row) == 5 for _, _, row in table.rows))
    )  # fmt: skip
    if table.numbered_columns and not any(labels):
        numbered = all(len(row) == table.numbered_columns + 1 for _, _, row in table.rows)
    for position, (line, _, values) in enumerate(table.rows):
        if numbered and values[0] != table.rows[0][2][0] + position:
            draft.spoil("has positions that do not count up by one; is a row missing?", line)
        draft.add_row(values[numbered:], line)
    if not table.rows:
        return draft
    if any(labels) and (by_consensus or not base_order(labels)) and _has_consensus_labels(table):
        draft.order = "ACGU" if "U" in "".join(labels).upper() else BASES
    elif any(labels):
        draft.set_order(labels)
        draft.transpose()
    elif table.columns:
        draft.set_order(table.columns[len(table.columns[0]) > 1 :])
    elif homer := _homer_fields(table):
        draft.threshold = float(homer[2]) if math.isfinite(float(homer[2])) else None
    else:
        first, *rest = draft.rows
        if (
            not table.titles
            and first == list(range(max(4, len(first))))
            and all(sum(row) != sum(first) for row in rest)
        ):
            draft.spoil("starts with a row that numbers its columns; remove it, or write A C G T there")
        draft.by_base = None
    return draft


def parse(lines: list[str], source: str) -> list[Draft]:
    tables = _split_tables(lines, source)
    if not any(table.rows or table.columns or table.bad_row for table in tables):
        return []
    by_consensus = any(len(table.rows) > 4 and _has_consensus_labels(table) for table in tables)
    drafts = [_to_draft(table, source, by_consensus) for table in tables]
    comments = [(number, line) for number, line in enumerate(lines, 1) if line.lstrip('" \t').startswith(("#", ";"))]
    comments = [(number, line) for number, line in comments if _MAY_STATE.search(line)]
    remarks = [line for _, line in comments] + tables[0].titles * (len(tables) == 1)
    hints_energy = any(map(mentions_energy, remarks))
    # A statement holds for the tables below it, until the next. The first also holds for those above.
    stated = [(number, reading) for number, line in comments if (reading := stated_reading(line))]
    stated = stated or [(0, OPTIONS["energy"])] * source.lower().removesuffix(".gz").endswith((".beeml", ".energy"))
    for draft in drafts:
        draft.hints_energy = hints_energy
        draft.hints_counts = bool(draft.rows) and "[" in lines[draft.row_lines[0] - 1]  # JASPAR's brackets
        if stated and draft.rows:
            draft.reading = stated[max(0, bisect(stated, draft.row_lines[0], key=lambda each: each[0]) - 1)][1]
    for number, line in comments:
        if (found := re.match(r"(?i)\W*WEIGHT:\W*?(\S+)", line)) and (weight := numbers([found[1].strip('",;')])):
            drafts[max(0, bisect(drafts, number, key=lambda draft: draft.line) - 1)].weight = weight[0]
    return drafts
