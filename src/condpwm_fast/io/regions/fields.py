"""The pieces of a line of regions: its fields, a coordinate, and a strand."""

import csv
import re

from ...errors import InputError
from ...messages import excerpt
from ..text import split_fields
from .region_list import MINUS, PLUS

STRAND_SIGNS = ("+", "-", ".", "?", "*", "\u2212")
_STRANDS = dict.fromkeys(("+", "1", "+1", "1.0", "plus", "forward", "f"), PLUS)
_STRANDS |= dict.fromkeys(("-", "\u2212", "\u2013", "-1", "-1.0", "minus", "reverse", "r"), MINUS)
_SCIENTIFIC = re.compile(r"([0-9])(?:\.([0-9]+))?([eE])\+([0-9]{2})")


def split_line(line: str, separator: str | None) -> list[str]:
    """At the separator, or else at white space; without quotes."""
    if separator is None:
        return split_fields(line)
    fields = next(csv.reader([line.replace("\0", "")], delimiter=separator)) if '"' in line else line.split(separator)
    return [each.strip() for each in fields]


def is_coordinate(text: str) -> bool:
    """Whether it is meant as one; `coordinate` may still refuse it."""
    return re.fullmatch(r"-?[0-9][0-9.,]*([eE][-+]?[0-9]+)?", text) is not None


def coordinate(text: str) -> int:
    """R writes 100000 as 1e+05, but only where that is exact and shorter. awk and spreadsheets round."""
    digits = text.removesuffix(".0")
    if digits.isascii() and digits.isdigit() and len(digits) <= 18:
        return int(digits)
    if found := _SCIENTIFIC.fullmatch(text):
        decimals, exponent = found[2] or "", int(found[4])
        is_exact = not decimals or (found[3] == "e" and len(text) <= exponent + 1 and decimals[-1] != "0")
        if is_exact and exponent < 18:
            return int(found[1] + decimals.ljust(exponent, "0"))
        raise InputError(f"the coordinate {excerpt(text)} has been rounded; write the file again with all the digits")
    raise InputError(f"{excerpt(text)} is not a coordinate; write it in plain digits")


def strand_of(text: str, one_is_minus: bool = False) -> int:
    """HOMER writes 0 and 1 where Ensembl writes 1 and -1."""
    if one_is_minus and text in ("0", "1", "-1"):
        return {"0": PLUS, "1": MINUS}.get(text, 0)
    return _STRANDS.get(text.lower(), 0)
