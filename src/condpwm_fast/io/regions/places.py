"""Regions written as one word, as browsers and single-cell tools name them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError
from ..tables.fields import PLACE_STYLES, coordinate, strand_of
from .region_list import RegionBuilder

_SNAPATAC_WIDTH = 501  # of the peaks that SnapATAC2 merges
SETTLE = "to be sure, give --regions-from 0 or 1"
DOUBT = (
    "names such as chr1:100-200 are counted from 1, as in a genome browser, but SnapATAC2 and Cell Ranger count "
    f"from 0; {SETTLE}"
)


class Place(NamedTuple):
    chrom: str
    start: int  # as written
    end: int
    strand: int
    text: str
    style: str

    @property
    def first(self) -> int:
        """The coordinate of the first base, by the custom of its style. bedtools writes the strand in brackets."""
        return 0 if self.style == "_" or self.text.endswith(")") else 1

    def on_strand(self, text: str) -> "Place":
        """As a column beside it says, unless it has its own."""
        return self._replace(strand=strand_of(text)) if text and not self.strand else self


def parse_place(text: str) -> Place | None:
    for style, pattern in PLACE_STYLES.items():
        if found := pattern.fullmatch(text):
            chrom, *numbers = found.group(1, 2, 3)
            start, end = (int(each) if each.isdigit() else coordinate(each.replace(",", "")) for each in numbers)
            return Place(chrom, start, end, strand_of(found[4] or found[5] or "") if style == ":" else 0, text, style)
    return None


def add_place(regions: RegionBuilder, place: Place, first: int) -> None:
    if not first <= place.start <= place.end:
        raise InputError(
            "chr:start-end counts from 1 and includes both ends, so 1 <= start <= end; "
            "if it counts from 0, give --regions-from 0"
            if first
            else "the region ends before it starts"
        )
    regions.add(place.chrom, place.start - first, place.end, place.text, None, place.strand)
    regions.words.append(" ".join(place.text.split()))


def first_of(places: Sequence[Place]) -> tuple[int, str]:
    """Whether a list counts from 0 or 1, and the doubt that remains."""
    if not places[0].first or any(each.start == 0 for each in places):
        return 0, ""
    neighbours = list(pairwise(places[:1000]))
    # Tiles that count from 0 share a number with their neighbours, and those that count from 1 follow on.
    for first in (0, 1):
        if len(places) > 2 and 2 * sum(late.start == early.end + first for early, late in neighbours) > len(neighbours):
            return first, ""
    if len(places) > 2 and all(each.end - each.start == _SNAPATAC_WIDTH for each in places):
        return 0, f"the names are read as SnapATAC2's, counted from 0, since all then span 501 bases; {SETTLE}"
    is_stated = places[0].style == "-" or any(re.search(r",|\.\.|:[-+*]$", each.text) for each in places[:1000])
    return 1, "" if is_stated else DOUBT
