"""Regions from whatever a caller gives: files, places as text, tuples or a data frame."""

import os

from ...arguments import as_list, whole_number
from ...errors import InputError, warn
from ...messages import RISKY_NAMES, excerpt
from ...type_aliases import Regions, Untyped
from .fields import parse_place
from .region_list import MAX_COORDINATE, RegionList

_COLUMNS = ("chrom", "start", "end", "name")


def is_frame(source: object) -> bool:
    return any(hasattr(source, each) for each in ("_as_regions", "collect_schema", "columns"))


def _columns_of(frame: Untyped) -> dict[str, Untyped]:
    """Of one of our results or its row, an Arrow table, or a data frame, lazy or not."""
    if hasattr(frame, "_as_regions"):
        return dict(frame._as_regions())
    if hasattr(frame, "_fields"):
        return {key: [value] for key, value in frame._asdict().items()}
    if hasattr(frame, "column_names"):
        return {key: frame[key].to_pylist() for key in frame.column_names if key in _COLUMNS}
    frame = frame.collect() if hasattr(type(frame), "collect") else frame
    return {key: frame[key] for key in frame.columns}


def _add_item(regions: RegionList, item: Untyped) -> None:
    if is_frame(item) or {*_COLUMNS[:3]} <= {*getattr(item, "_fields", ())}:
        if not {*_COLUMNS[:3]} <= {*(columns := _columns_of(item))}:
            raise InputError(f"the {type(item).__name__} cannot be regions: it needs the columns chrom, start and end")
        for row in zip(*(columns[key] for key in _COLUMNS if key in columns), strict=True):
            _add_item(regions, row)
        return None
    if isinstance(item, os.PathLike) or (isinstance(item, str) and (item == "-" or os.path.exists(item))):
        from .files import add_file

        return add_file(regions, item)
    try:
        if not isinstance(item, str):
            chrom, start, end, *name = item
            if len(name) > 1:
                raise ValueError
            return regions.add(str(chrom), start.__index__(), end.__index__(), str(name[0]) if name else "")
        if place := parse_place(item):
            return regions.add(*place, item)
    except InputError as error:
        raise InputError(f"region {excerpt(str(item))}: {error}") from None
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"a region is a BED file, 'chr:start-end' or (chrom, start, end), not {item!r}") from None
    raise InputError(f"{item}: no such file, and not a region such as chr2R:1,001-2,000")


def read_regions(source: Regions, around: int | None = None, with_names: bool = False) -> RegionList:
    regions = RegionList(
        names=[] if with_names else None,
        around=None if around is None else whole_number("around", around, 0, MAX_COORDINATE),
    )
    items: list[object] = [source] if is_frame(source) or hasattr(source, "_fields") else as_list(source)
    if len(items) in (3, 4) and isinstance(items[0], str) and hasattr(items[1], "__index__"):
        items = [items]
    for item in items:
        _add_item(regions, item)
    if not regions:
        given = ", ".join(f"the {type(each).__name__}" if is_frame(each) else str(each) for each in items)
        raise InputError(f"{given or 'the list'} holds no region; give at least one")
    for name in [name for name in regions.names or () if name[0] in "=+@-"][:1]:
        warn(f"a region is called {excerpt(name)}; {RISKY_NAMES}")
    return regions
