"""What a table's field may hold: a coordinate, a place or a strand."""

import re
from collections.abc import Sequence

from ...errors import InputError
from ...messages import excerpt

PLUS, MINUS = 1, 2  # and 0 for no strand
STRAND_SIGNS = ("+", "-", ".", "?", "*", "\u2212")
SPACED_THOUSANDS = " '\u2019\u00a0\u202f\u2009"  # these marks are never a decimal point

_STRANDS = dict.fromkeys(("+", "1", "+1", "1.0", "plus", "forward", "f"), PLUS)
_STRANDS |= dict.fromkeys(("-", "\u2212", "\u2013", "-1", "\u22121", "-1.0", "minus", "reverse", "r"), MINUS)
_SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?([eE])\+([0-9]{2})")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([^0-9])[0-9]{3}(?:\1[0-9]{3})*")
_NUMBER = re.compile(rf"[-+]?[0-9](?:[0-9.,]|[{SPACED_THOUSANDS}](?=[0-9]{{3}}\b))*(?:[eE][-+]?[0-9]+)?")
_BOUND = r"([0-9][0-9,]{0,24}|[0-9](?:\.[0-9]+)?[eE]\+[0-9]{2})"
PLACE_STYLES = {
    ":": re.compile(rf"\s*([^\s,;]+)\s*:\s*{_BOUND}\s*(?:-|\u2013|\.\.)\s*{_BOUND}(?::([-+*])|\(([-+.])\))?\s*"),
    "-": re.compile(rf"\s*([^\s,;]+)-{_BOUND}-{_BOUND}\s*"),  # Signac's
    "_": re.compile(rf"\s*([^\s,;]+)_{_BOUND}_{_BOUND}\s*"),  # CellOracle's
}


def field(row: Sequence[str], column: int) -> str:
    return row[column] if 0 <= column < len(row) else ""


def is_number(text: str) -> bool:
    """Whether it is meant as one; `coordinate` may still refuse it."""
    return _NUMBER.fullmatch(text) is not None


def has_span(row: Sequence[str], column: int) -> bool:
    return is_number(field(row, column)) and is_number(field(row, column + 1))


def is_place(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in PLACE_STYLES.values())


def thousands_marks(fields: Sequence[str], separator: str | None) -> str:
    """1.050 and 1,050 are whole numbers only if the other fields show which mark is the decimal point."""
    text = "\n".join(["", *filter(is_number, fields), ""])

    def is_decimal(mark: str) -> bool:
        return bool(
            re.search(
                rf"\n-?(?:(?:0|[0-9]{{4,}})[{mark}][0-9]+|[0-9]+[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}}))[\neE]", text
            )
        )

    for mark in ",.":
        if re.search(rf"\n[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}}){{2,}}\n", text):
            return SPACED_THOUSANDS + mark
    if is_decimal(","):
        return SPACED_THOUSANDS + "." * (not is_decimal("."))
    return SPACED_THOUSANDS + "," * (separator != ";" or is_decimal("."))


def coordinate(text: str, thousands: str = "") -> int:
    """R writes 100000 as 1e+05, but only where that is exact and shorter. awk and spreadsheets may round."""
    digits = text if text.isdigit() else re.sub(r"[.,]00?$", "", text)
    if (grouped := not digits.isdigit() and _GROUPED.fullmatch(digits)) and grouped[1] in thousands:
        digits = digits.replace(grouped[1], "")
    if digits.isascii() and digits.isdigit() and len(digits) <= 18:
        return int(digits)
    if found := _SCIENTIFIC.fullmatch(text):
        decimals, exponent = found[2] or "", int(found[4])
        is_exact = len(decimals) in (0, exponent) or (
            found[3] == "e" and len(text) <= exponent + 1 and decimals[-1] != "0"
        )
        if is_exact and len(decimals) <= exponent < 18:
            return int(found[1] + decimals.ljust(exponent, "0"))
        raise InputError(f"the coordinate {excerpt(text)} has been rounded; write the file again with all the digits")
    if grouped and grouped[1] in ".,":
        raise InputError(
            f"{excerpt(text)} could have a decimal point or a thousands separator; write it in plain digits"
        )
    raise InputError(f"{excerpt(text)} is not a coordinate; write it in plain digits")


def strand_of(text: str, one_is_minus: bool = False) -> int:
    """HOMER writes 0 and 1 where Ensembl writes 1 and -1."""
    if one_is_minus and text in ("0", "1", "-1"):
        return {"0": PLUS, "1": MINUS}.get(text, 0)
    return _STRANDS.get(text.lower(), 0)
