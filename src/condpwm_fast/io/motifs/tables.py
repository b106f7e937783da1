"""Formats that are titles over tables: JASPAR, raw PFM, HOMER, CIS-BP and UniPROBE."""

import re
from dataclasses import dataclass, field

from ...errors import ModelError
from ...messages import excerpt
from ...model.counts import is_word
from ..text import split_fields
from .draft import Draft, base_order, file_stem, numbers


@dataclass
class _Table:
    line: int
    titles: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # as a header line names them
    rows: list[tuple[int, str, list[float]]] = field(default_factory=list)  # line, label, values
    closed: bool = False  # by a blank or comment line after its rows


def _split_tables(lines: list[str], source: str) -> list[_Table]:
    tables = [_Table(1, closed=True)]
    for number, line in enumerate(lines, 1):
        text, table = line.strip(), tables[-1]
        fields = split_fields(re.sub(r"[][|:]", " ", text))
        if text.startswith("#") and base_order(text[1:].split()[-4:]):
            text, fields = text[1:], text[1:].split()  # as numpy.savetxt writes a header
        if not fields or text.startswith("#"):
            # A headed table may have blank or comment lines among its rows; bare ones have no other border.
            table.closed = table.closed or (bool(table.rows) and not (table.titles or table.columns))
            continue
        label = fields[0] if len(fields[0]) == 1 and fields[0].isalpha() else ""
        values = numbers(fields[1:] if label else fields)
        is_header = len(fields) >= 4 and all(len(name) == 1 and name.isalpha() for name in fields[1:])
        is_header = is_header and not text.startswith(">")
        mostly_numbers = 2 * sum(bool(re.fullmatch(r"[-+0-9.,eE]*[0-9]", each)) for each in fields) > len(fields)
        looks_like_row = not text.startswith(">") and not is_header and len(fields) > 1 and (label or mostly_numbers)
        if values is None and looks_like_row:
            raise ModelError(
                f"{source}, line {number}: {excerpt(text)} is not a row of plain numbers; "
                "write them with a decimal point and spaces between"
            )
        starts_another = table.rows or (text.startswith(">") and any(title[0] == ">" for title in table.titles))
        if table.closed or (values is None and starts_another):
            tables.append(table := _Table(number))
        if values is not None:
            table.rows.append((number, label, values))
        elif is_header:
            table.columns = fields
        else:
            table.titles.append(text)
    return tables[1:]


def _homer_fields(table: _Table) -> list[str] | None:
    """HOMER's title is a consensus, a name and a threshold, over unlabelled rows of four probabilities."""
    title = next((title[1:] for title in table.titles if title.startswith(">")), "")
    fields = [field.strip() for field in (title.split("\t") if "\t" in title else title.split())]
    is_homer = len(fields) >= 3 and numbers([fields[2]]) and ("\t" in title or is_word(fields[0]))
    return fields if is_homer and all(not label and len(row) == 4 for _, label, row in table.rows) else None


def _names(table: _Table, source: str) -> list[str]:
    """The name, and the alternative name if there is one."""
    if homer := _homer_fields(table):
        return [homer[1], homer[0]]
    titles = table.titles
    tagged = dict(title.split("\t", 1) for title in titles if "\t" in title)
    for title in titles:
        if title.startswith(">") and (words := title[1:].split()):
            return [words[0], " ".join(words[1:])]
        if gene := re.match(r"(?:Gene|Protein):\s*(\S+)", title):
            return [gene[1]]
    if "Motif" in tagged:
        return [tagged["Motif"].strip(), tagged.get("TF Name", "").strip()]
    return [" ".join(titles[-1].split())] if titles and titles[-1] != ">" else [file_stem(source)]


def _to_draft(table: _Table, source: str) -> Draft:
    name, *alt_name = _names(table, source)
    draft = Draft(source, table.line, name, "".join(alt_name))
    labels = [label for _, label, _ in table.rows]
    numbered = bool(table.columns) and len(table.columns[0]) > 1  # CIS-BP's "Pos"
    for position, (line, _, values) in enumerate(table.rows):
        if numbered and values[0] != table.rows[0][2][0] + position:
            raise draft.error("has positions that do not count up by one; is a row missing?", line)
        draft.add_row(values[numbered:], line)
    if not table.rows:
        return draft
    if table.columns or any(labels):
        letters = labels if any(labels) else table.columns[numbered:]
        if not (order := base_order(letters)):
            raise draft.error(
                f"has the letters {excerpt(' '.join(letters))}; it needs A, C, G and T once each, "
                "and protein motifs cannot be scanned"
            )
        draft.order = order
        if any(labels):
            draft.transpose()
    elif not _homer_fields(table):
        first, *rest = draft.rows
        if (
            not table.titles
            and first == list(range(max(4, len(first))))
            and all(sum(row) != sum(first) for row in rest)
        ):
            raise draft.error("starts with a row that numbers its columns; remove it, or write A C G T there")
        draft.orient()
    return draft


def parse(lines: list[str], source: str) -> list[Draft]:
    tables = _split_tables(lines, source)
    return [_to_draft(table, source) for table in tables] if any(table.rows for table in tables) else []
