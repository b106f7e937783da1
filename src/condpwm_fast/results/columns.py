"""A result's columns are the fields of its row type. An annotation gives the type, and may add a number format."""

from collections.abc import Iterable
from functools import cache
from types import NoneType
from typing import Annotated, NamedTuple, TypeAlias, get_args, get_origin

Energy: TypeAlias = Annotated[float, "z.4f"]
Probability: TypeAlias = Annotated[float, ".3e"]
GENE_FIELDS = {"gene": str | None, "gene_id": str | None, "tss_distance": int | None}


class Column(NamedTuple):
    name: str
    kind: type  # bool, int, float, float32 or str. A mapping or a tuple is written as text
    optional: bool
    style: str

    def text(self, value: object) -> str:
        if type(value) in (str, int, float):
            return format(value, self.style)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, dict):
            return ",".join(f"{key}:{count}" for key, count in value.items())
        if isinstance(value, tuple):
            return ",".join(value) or "."
        return "." if value is None else format(value, self.style)


@cache
def columns_of(row_type: type) -> dict[str, Column]:
    columns = {}
    for name, hint in row_type.__annotations__.items():
        choices = get_args(hint) if NoneType in get_args(hint) else (hint,)
        kind, style = get_args(choices[0]) if get_origin(choices[0]) is Annotated else (choices[0], "")
        columns[name] = Column(name, kind if kind in (bool, int, float) else str, NoneType in choices, style)
    return columns


def header_line(names: Iterable[str]) -> bytes:
    return ("#" + "\t".join(names) + "\n").encode()
