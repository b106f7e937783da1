"""A column's values for pandas, Arrow or plain Python. The type comes from the column, never from its values."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..type_aliases import Untyped
from .columns import Column


class Coded(NamedTuple):
    """A text column as its distinct values, and each row's place among them."""

    values: Sequence[str | None] | NDArray[np.object_]
    places: NDArray[np.integer]


# A missing value is None in text and in a list, NaN in an array of floats, and masked in one of integers.
Values: TypeAlias = Coded | NDArray[np.generic] | list[object]


def decoded(values: Values) -> Untyped:
    if isinstance(values, Coded):
        return np.array(values.values, object).take(values.places)
    return values.astype(str) if isinstance(values, np.ndarray) and values.dtype.kind == "S" else values


def plain_values(column: Column, values: Values) -> list[object]:
    listed: list[object] = values if isinstance(values, list) else decoded(values).tolist()
    return [each if each == each else None for each in listed] if column.kind is float else listed


def pandas_values(pandas: Untyped, column: Column, values: Values) -> Untyped:
    if column.kind is str:  # object before pandas 3, and its own string type since
        return pandas.Series(np.array(decoded(values), object), dtype=pandas.Series([""]).dtype)
    if column.kind is int and column.optional and isinstance(values, np.ndarray):
        return pandas.arrays.IntegerArray(np.array(values, np.int64), np.ma.getmaskarray(values).copy())
    return pandas.array(values, "Int64") if column.kind is int and column.optional else np.array(values, column.kind)


def arrow_values(pyarrow: Untyped, column: Column, values: Values) -> Untyped:
    kind = pyarrow.type_for_alias({bool: "bool", int: "int64", float: "float64", str: "string"}[column.kind])
    if isinstance(values, Coded):
        return pyarrow.array(values.values, kind).take(np.ascontiguousarray(values.places))
    if isinstance(values, np.ndarray) and values.dtype.kind == "S":  # pyarrow would keep a shorter item's padding
        offsets = np.concatenate([[0], np.cumsum(np.char.str_len(values.view(f"S{values.itemsize}")))])
        letters = np.ascontiguousarray(values).view(np.uint8)
        buffers = map(pyarrow.py_buffer, (offsets, letters[letters != 0]))
        return pyarrow.LargeStringArray.from_buffers(len(values), *buffers).cast(kind)
    return pyarrow.array(values, kind, from_pandas=column.optional)
