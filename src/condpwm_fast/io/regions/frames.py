"""Regions from a data frame, an Arrow table, or one of our own results."""

from collections.abc import Iterator, Sequence

from ...errors import InputError
from ...messages import examples
from ...type_aliases import Untyped
from ..tables.fields import is_place
from ..tables.table import SAMPLE_ROWS
from .layouts import SOUGHT, RegionLayout, columns_by_role, first_by_width, from_headings
from .region_list import RegionBuilder
from .rows import add_row

_OWN = ("chrom", "start", "end")
_PYRANGES = ("Chromosome", "Start", "End")
_ROLES = (*_OWN, "name", "strand", "summit")


def is_frame(source: object) -> bool:
    is_row = {*_OWN} <= {*getattr(source, "_fields", ())}
    return is_row or any(hasattr(source, each) for each in ("_as_regions", "collect_schema", "columns"))


def _columns_of(frame: Untyped) -> dict[str, Untyped]:
    if hasattr(frame, "_as_regions"):
        return dict(frame._as_regions())
    frame = frame.collect() if hasattr(type(frame), "collect") else frame
    return {
        str(key): frame[key] for key in (frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
    }


def _texts(column: Untyped) -> list[str]:
    """A missing value is empty."""
    convert = next((getattr(column, name) for name in ("to_pylist", "to_list") if hasattr(column, name)), None)
    return ["" if text in ("None", "nan", "<NA>") else text for text in map(str, convert() if convert else column)]


def _rows(columns: Sequence[Untyped]) -> Iterator[tuple[str, ...]]:
    return zip(*map(_texts, columns), strict=True)


def _label_key(columns: dict[str, Untyped], wanted: str | None, frame: object) -> str | None:
    if wanted is not None and wanted not in columns:
        raise InputError(f"the {type(frame).__name__} has no column {wanted!r}; it has {examples(list(columns), 12)}")
    return wanted


def labels_in(frame: Untyped, wanted: str | None) -> list[str]:
    columns = _columns_of(frame)
    return _texts(columns[key]) if (key := _label_key(columns, wanted, frame)) else []


def places_in(frame: Untyped) -> tuple[list[str], list[str]] | None:
    """The peak names of a frame that has no coordinates, such as `adata.var`; and their strands, if it has any."""
    columns = _columns_of(frame)
    if columns_by_role(list(columns)):
        return None
    for column in [getattr(frame, "index", ()), *columns.values()]:
        if not callable(column) and any(map(is_place, _texts(column[:1]))):
            return _texts(column), next((_texts(columns[key]) for key in columns if key.lower() == "strand"), [])
    raise InputError(f"the {type(frame).__name__} cannot be regions: it needs chrom, start and end; {SOUGHT}")


def add_frame(regions: RegionBuilder, frame: Untyped) -> RegionLayout:
    columns = _columns_of(frame)
    if {*_OWN} <= {*columns}:  # these names win over others, and count from 0 as in bioframe
        first_ones = [key for key in (*_OWN, "name") if key in columns]
        columns = {key: columns[key] for key in first_ones} | columns
    headings, values = list(columns), list(columns.values())
    roles, rows = columns_by_role(headings), list(_rows([each[:SAMPLE_ROWS] for each in values]))
    if len({first_by_width(row, roles) for row in rows}) > 1:
        headings[roles["width"]] = "the length of something else"
    layout = from_headings(headings, rows)
    assert layout is not None
    if layout.width < 0 and any({*names} <= {*columns} for names in (_OWN, _PYRANGES)):
        layout = layout._replace(first=0, doubt="")
    used = {role: getattr(layout, role) for role in _ROLES if getattr(layout, role) >= 0}
    places: dict[str, Untyped] = {role: place for place, role in enumerate(used)}
    if regions.split and (counts := [key for key in columns if key.lower() == "blockcount"]):
        first = headings.index(counts[0])
        places["blocks"] = len(used)
        used |= {headings[column]: column for column in range(first, min(first + 3, len(headings)))}
    if label := _label_key(columns, regions.label_column, frame):
        used["label"] = list(columns).index(label)
    layout = layout._replace(kind="table", width=-1, choice="", **places)
    layout = layout.counting_from(regions.first)
    for number, row in enumerate(_rows([values[column] for column in used.values()])):
        try:
            add_row(regions, row, layout, len(used) - 1 if label else -1)
        except InputError as error:
            raise InputError(f"the {type(frame).__name__}, row {number:,}: {error}") from None
    return layout
