"""Regions from whatever a caller gives: files, places as text, tuples or a data frame."""

import os
import re
from collections.abc import Sequence
from itertools import groupby, zip_longest

from ...arguments import as_list, whole_number
from ...errors import InputError, warn
from ...messages import RISKY_NAMES, excerpt
from ...type_aliases import Aliases, Regions, Untyped
from ..tables.fields import STRAND_SIGNS, strand_of
from .frames import add_frame, is_frame, labels_in, places_in
from .layouts import RegionLayout
from .places import DOUBT, add_place, first_of, parse_place
from .region_list import MAX_COORDINATE, RegionBuilder, RegionList
from .rows import say_layout


def _add_places(
    regions: RegionBuilder, texts: Sequence[str], is_column: bool, strands: Sequence[str] = ()
) -> RegionLayout:
    """Places that were typed count as a browser's do. A column of peak names may show that it does not."""
    places, text = [], ""
    try:
        for text, strand in zip_longest(texts, strands, fillvalue=""):
            if not (place := parse_place(text)):
                raise InputError("no such file, and not a region such as chr2R:1,001-2,000")
            places.append(place.on_strand(strand))
        first, doubt = first_of(places) if is_column or places[1:] else (places[0].first, "")
        if not is_column and places[0].first and all(each.start for each in places):
            first, doubt = 1, DOUBT * (not first)
        if regions.first is not None:
            first, doubt = regions.first, ""
        for place in places:
            text = place.text
            add_place(regions, place, first if first == 0 or regions.first is not None else place.first)
    except InputError as error:
        raise InputError(
            f"{text}: {error}" if "no such" in str(error) else f"region {excerpt(text)}: {error}"
        ) from None
    return RegionLayout("named", first, doubt=doubt)


def _add_tuple(regions: RegionBuilder, item: Untyped) -> None:
    """Its fields are those of BED, with any strand last."""
    try:
        chrom, start, end, *more = item
        strand = more[-1] if more and isinstance(more[-1], str) and more[-1] in STRAND_SIGNS else ""
        if len(more) > (3 if strand else 1):
            raise ValueError
        start, name = start.__index__() - (regions.first or 0), str(more[0]) if more[bool(strand) :] else ""
        regions.add(str(chrom), start, end.__index__(), name, None, strand_of(strand))
    except InputError as error:
        raise InputError(f"region {excerpt(str(item))}: {error}") from None
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"a region is a BED file, 'chr:start-end' or (chrom, start, end), not {item!r}") from None


def _kind_of(item: object) -> str:
    if isinstance(item, os.PathLike) or (isinstance(item, str) and (item == "-" or os.path.exists(item))):
        return "file"
    return "place" if isinstance(item, str) else "tuple" if type(item) is tuple or not is_frame(item) else "frame"


def _add_items(regions: RegionBuilder, items: list[Untyped], is_column: bool) -> None:
    for kind, group in ((kind, list(group)) for kind, group in groupby(items, _kind_of)):
        if kind == "place":
            say_layout(regions, "the regions", _add_places(regions, group, is_column))
            continue
        for item in group:
            if kind == "file":
                from .files import add_file

                add_file(regions, item)
            elif kind == "tuple":
                _add_tuple(regions, item)
            elif hasattr(item, "_fields"):
                strand = strand_of(str(getattr(item, "strand", "")))
                _add_tuple(regions, (item.chrom, item.start, item.end, getattr(item, "name", ""), ".+-"[strand]))
            else:
                places = places_in(item)
                layout = (
                    add_frame(regions, item) if places is None else _add_places(regions, places[0], True, places[1])
                )
                regions.labels += [] if places is None else labels_in(item, regions.label_column)
                say_layout(regions, f"the {type(item).__name__}", layout)
        regions.describe("the regions", "region", regions.first or 0)


def is_one_region(items: Sequence[object]) -> bool:
    return 3 <= len(items) <= 6 and isinstance(items[0], str) and hasattr(items[1], "__index__")


def read_regions(
    source: Regions,
    around: int | None = None,
    with_names: bool = False,
    regions_from: int | None = None,
    aliases: Aliases | None = None,
    with_uncut: bool = False,
    split: bool = False,
    label_column: str | None = None,
) -> RegionList:
    around = None if around is None else whole_number("around", around, 0, MAX_COORDINATE)
    first = None if regions_from is None else whole_number("regions_from", regions_from, 0, 1)
    builder = RegionBuilder(around, with_names, first, with_uncut, bool(split), label_column)
    items: list[object] = [source] if is_frame(source) else as_list(source)
    if is_one_region(items):
        items = [items]
    _add_items(builder, items, hasattr(source, "dtype"))
    if not (regions := builder.finish()):
        given = ", ".join(f"the {type(each).__name__}" if is_frame(each) else str(each) for each in items)
        raise InputError(f"{given or 'the list'} holds no region; give at least one")
    if found := re.search(rb"\n([=+@-].*)", b"\n" + (regions.names or b"")):
        warn(f"a region is called {excerpt(found[1].decode())}; {RISKY_NAMES}")
    if aliases is not None:
        from ..tables.aliases import read_aliases

        regions.aliases = read_aliases(aliases)
    return regions
