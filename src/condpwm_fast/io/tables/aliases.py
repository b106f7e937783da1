"""Tables of the names that each chromosome goes by."""

import re
from collections.abc import Iterable, Mapping

from ...errors import InputError, OptionError
from ...messages import counted, examples, excerpt, note
from ...type_aliases import Aliases, Path
from .fields import field
from .headings import Row, Rows, normal
from .table import open_table

MAX_FILE_MB = 64
MAX_ROWS = 1_000_000
_WHAT = "chromosome aliases, such as UCSC's chromAlias.txt"
_NO_NAME = ("", "na", "n/a", ".", "-")
# The columns of NCBI's assembly report and sequence report that name a sequence.
_NCBI_NAMES = r"sequence_name|(genbank|refseq)_(accn|seq_accession)|ucsc_style_name"
_SOURCES = r"refseq|genbank|ensembl|assembly|ucsc|ncbi|gencode"
_NO_NAMES = r"|source|remarks?|notes?|comments?|description|(seq(uence)?_)?(length|size)|role|type|index"


def _names_columns(row: Row) -> bool:
    pattern = rf"{_NCBI_NAMES}|{_SOURCES}|alias|chrom|name|from|to|old|new"
    return sum(bool(re.fullmatch(pattern, word)) for word in normal(row)) >= 2


def _name_columns(headings: Row, rows: Rows) -> list[int]:
    """A column in which a word comes twice is no name, if two others already tell those rows apart."""
    words, columns = normal(headings), list(range(max(map(len, rows))))
    if len(stated := [column for column in columns if re.fullmatch(_NCBI_NAMES, field(words, column))]) > 1:
        return stated
    columns = [column for column in columns if column >= len(words) or not re.fullmatch(_NO_NAMES, words[column])]
    # The table in UCSC's database has an alias, the name, and then the alias's source.
    if len(columns) == 3 and all(re.match(_SOURCES, field(row, columns[2]).lower()) for row in rows):
        return columns[:2]
    filled = {
        column: [field(row, column) for row in rows if field(row, column).lower() not in _NO_NAME] for column in columns
    }
    unique = [column for column, names in filled.items() if 0 < len(names) == len(set(names))]
    return unique if len(unique) > 1 else [column for column, names in filled.items() if names][:2]


def _file_rows(path: Path) -> list[tuple[str, list[str]]]:
    with open_table(path) as opened:
        table = opened.table(_WHAT, MAX_FILE_MB, _names_columns)
        rows, lines = [], []
        with table.naming_lines():
            for row in table.rows():
                rows.append(row)
                lines.append(table.line)
                if len(rows) > MAX_ROWS:
                    raise InputError(f"there are over {MAX_ROWS:,} rows, the limit for aliases; is it the right file?")
    if table.headings and not table.is_commented and not _names_columns(table.headings):
        rows, lines = [table.headings, *rows], [table.top_line, *lines]  # as X is, above numbered chromosomes
    headings = table.headings if _names_columns(table.headings) else []
    if not rows or len(columns := _name_columns(headings, rows)) < 2:
        raise InputError(f"{table.name} gives no alias; each line needs two or more names of one sequence")
    left = [
        field(headings, column) or f"column {column + 1}" for column in range(len(rows[0])) if column not in columns
    ]
    note(
        f"{table.name}: {counted(len(rows), 'row')} of chromosome aliases"
        + f"; no name is taken from {examples(left)}" * bool(left)
    )
    return [
        (f"{table.name}, line {line}", [field(row, column) for column in columns])
        for line, row in zip(lines, rows, strict=True)
    ]


def _rows(aliases: Aliases) -> Iterable[tuple[str, list[str]]]:
    """Each row, after where it stands."""
    if isinstance(aliases, Mapping):
        return [("the aliases", [str(key), str(value)]) for key, value in aliases.items()]
    if not isinstance(aliases, str) and not hasattr(aliases, "__fspath__"):
        raise OptionError(f"aliases must be a file or a mapping from one name to another, not {type(aliases).__name__}")
    return _file_rows(aliases)


def read_aliases(aliases: Aliases | None) -> dict[str, str]:
    """For each name, the one that stands for its sequence."""
    found: dict[str, str] = {}
    for where, names in () if aliases is None else _rows(aliases):
        names = [name for name in names if name.lower() not in _NO_NAME]
        known = list(dict.fromkeys(found[name] for name in names if name in found))
        if known[1:]:
            raise InputError(
                f"{where}: it joins {excerpt(known[0])} and {excerpt(known[1])}, which earlier rows keep apart; "
                "give each sequence one row"
            )
        found |= dict.fromkeys(names, [*known, *names, ""][0])
    return found
