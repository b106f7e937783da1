"""What separates a table's columns, judged from many lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from .fields import has_span, is_number, is_place

STATED_SEPARATOR = re.compile(r'(?i)"?sep=(.)[\s,;"]*')
_SPACED_FIELD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_LOOSE_BED = re.compile(r"\s*\S+\s+[0-9]+\s+[0-9]+(?!\S)")


def split_line(line: str, separator: str | None) -> list[str]:
    """At the separator, or else at white space; without quotes."""
    if '"' not in line:
        return line.split() if separator is None else [each.strip() for each in line.split(separator)]
    if separator is None:
        return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_FIELD.findall(line)]
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        return [each.strip() if each.isprintable() else re.sub("[\t\n]", " ", each.strip()) for each in fields]
    except csv.Error:  # a field past its limit, which holds nothing that we need
        return [each.strip(' "') for each in line.split(separator)]


def _fit(lines: Sequence[str], separator: str | None) -> tuple[int, int]:
    """How many lines it cuts into one number of fields, and how much of their text becomes numbers and places."""
    rows = [[line] if separator is None and is_place(line) else split_line(line, separator) for line in lines]
    rows = [row for row in rows if len(row) > 1 or (separator is None and is_place("".join(row)))]
    widths = Counter(map(len, rows))
    fields = (each for row in rows[-20:] for each in row[:20] if not each.endswith(","))  # as in "1.5, 2.5"
    values = sum(len(each) for each in fields if is_number(each) or is_place(each))
    return max(widths.values(), default=0), values


def _mixes_tabs_and_spaces(lines: Sequence[str]) -> bool:
    """BED may. But a space between tabs may also group thousands, and then it separates nothing."""
    rows = [split_line(line, "\t") for line in lines]
    if any(has_span(row, 1) and " " in row[1] + row[2] for row in rows):
        return False
    loose = [row for line, row in zip(lines, rows, strict=True) if _LOOSE_BED.match(line)]
    misfits = [row for row in loose if not has_span(row, 1) and (len(loose) == len(lines) or " " in "".join(row[:2]))]
    return 2 * len(loose) > len(lines) and bool(misfits)


def choose_separator(lines: Sequence[str]) -> str | None:
    """None is any white space."""
    fits = {each: _fit(lines, each) for each in ("\t", ",", ";", None)}
    best = max(fits, key=lambda each: (fits[each][1] > 0, fits[each]))  # one that frees no number is a last resort
    if fits["\t"][0] >= fits[best][0] > 0 or 2 * sum("\t" in line for line in lines) >= len(lines) > 0:
        return None if _mixes_tabs_and_spaces(lines) else "\t"
    return best if fits[best][0] else None
