"""Where a table's heading line is, and which column a heading names."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from .fields import field, has_span, is_number, is_place

Row = Sequence[str]
Rows = Sequence[Row]

_MOST_TITLES = 20
_OTHER_ROW = re.compile(r"\S+?[\s,;:]+[0-9]+[-\s,;]+[0-9]")
_LOCATED = re.compile(r"rs[0-9]+|\S+[-:_][0-9]+[-:_>/A-Za-z0-9]*")  # as a variant's name is


def normal(headings: Row) -> list[str]:
    """The same words, however R or UCSC's Table Browser has spelled them."""
    if (
        headings
        and all(re.match(r"\w+\.\w+\.\w", each) for each in headings)
        and len({each.split(".")[0] for each in headings}) == 1
    ):
        headings = [each.split(".", 2)[2] for each in headings]
    return [re.sub(r"[\W_]+", "_", each.lower()).strip("_") for each in headings]


def best_columns(words: Row, patterns_by_role: Mapping[str, Iterable[str]]) -> dict[str, int]:
    """For each role, the first column that fits the earliest pattern that any fits."""
    found: dict[str, int] = {}
    for role, patterns in patterns_by_role.items():
        for pattern in patterns:
            for column in (column for column, word in enumerate(words) if re.fullmatch(pattern, word)):
                found.setdefault(role, column)
    return found


def mostly(rows: Rows, test: Callable[[Row], object]) -> bool:
    """Layouts go by most rows, so that an odd one is reported and decides nothing."""
    return 2 * sum(bool(test(row)) for row in rows) > len(rows)


def _kind(text: str) -> str:
    return "number" if is_number(text) else "place" if is_place(text) or _LOCATED.fullmatch(text) else ""


def _column_kinds(rows: Rows) -> dict[int, str]:
    counts = Counter((column, _kind(text)) for row in rows for column, text in enumerate(row[:64]))
    return {column: kind for (column, kind), count in counts.items() if kind and 2 * count > len(rows)}


def first_row(rows: Rows, names_columns: Callable[[Row], object], is_list: bool) -> int:
    """The index of the first row of data. Above it lie any titles and then any heading line."""
    if is_list:
        return next((index + 1 for index, row in enumerate(rows[:_MOST_TITLES]) if names_columns(row)), 0)
    body = rows[len(rows) // 2 :]
    kinds = _column_kinds(body)
    starts_with_place = mostly(body, lambda row: is_place(field(row, 0)))

    def is_like_the_body(row: Row, least: int) -> bool:
        if starts_with_place and not re.search(r"[-:_][0-9]+[-_]", field(row, 0)):
            return False  # the other headings may be numbers, as those of clusters are
        return sum(_kind(field(row, column)) == kind for column, kind in kinds.items()) >= least > 0

    for index, row in enumerate(rows[:_MOST_TITLES]):
        if names_columns(row):
            return index + 1
        if is_like_the_body(row, len(kinds)):
            break
    if rows[1:] and len(rows[0]) > 2 and [*filter(None, rows[0])] == [*map(str, range(len([*filter(None, rows[0])])))]:
        return 1  # pandas numbers the columns that have no name
    first = next((index for index, row in enumerate(rows[:_MOST_TITLES]) if is_like_the_body(row, 1)), 0)
    # A row that is written another way is no title, and must be reported.
    has_heading = first and starts_with_place and len(rows[first - 1]) >= len(rows[first]) - 1 > 0
    return next(
        (index for index, row in enumerate(rows[: first - has_heading]) if _OTHER_ROW.match(" ".join(row))), first
    )


def has_row_names(headings: Row, rows: Rows, is_quoted: bool) -> bool:
    """R writes them under no heading, which moves the rest one along. But BED may have a header that is too short."""
    if not rows or not all(len(row) == len(headings) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    start = next((column for column, word in enumerate(normal(headings)) if re.search("start|begin", word)), None)
    if start is None:
        return True
    count_up = len(rows) > 1 and all(row[0] == str(number) for number, row in enumerate(rows, 1))
    is_from_r = count_up or "seqnames" in headings or (is_quoted and len({row[0] for row in rows}) == len(rows))
    return mostly(rows, lambda row: is_number(row[start + 1]) and (is_from_r or not has_span(row, start))) and (
        mostly(rows, lambda row: has_span(row, start + 1)) or not mostly(rows, lambda row: is_number(row[start]))
    )
