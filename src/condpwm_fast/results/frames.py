"""A column's values for pandas, Arrow or plain Python. The type comes from the column, never from its values."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Flags
from ..errors import OutputError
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


def _arrow_array(pyarrow: Untyped, kind: Untyped, missing: Flags, *arrays: Untyped) -> Untyped:
    """From its buffers, since `pyarrow.array` first imports pandas, which takes longer than most scans."""
    present = pyarrow.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None
    buffers = (pyarrow.py_buffer(np.ascontiguousarray(each)) for each in arrays)
    return pyarrow.Array.from_buffers(kind, len(missing), [present, *buffers])


def _arrow_texts(pyarrow: Untyped, offsets: Untyped, letters: Untyped, missing: Flags) -> Untyped:
    if offsets[-1] < 2**31:
        return _arrow_array(pyarrow, pyarrow.string(), missing, offsets.astype(np.int32), letters)
    raise OutputError("a column holds over 2 GB of text, which is too much for Arrow; convert the result in parts")


def _arrow_dictionary(pyarrow: Untyped, values: Coded) -> Untyped:
    missing = np.array([each is None or each != each for each in values.values], bool)
    encoded = [b"" if lacks else str(each).encode() for each, lacks in zip(values.values, missing, strict=True)]
    offsets, letters = np.cumsum([0, *map(len, encoded)]), np.frombuffer(b"".join(encoded), np.uint8)
    texts = _arrow_texts(pyarrow, offsets, letters, np.zeros(len(missing), bool))
    absent = missing[values.places] if missing.any() else np.zeros(len(values.places), bool)
    places = _arrow_array(pyarrow, pyarrow.int32(), absent, values.places.astype(np.int32))
    return pyarrow.DictionaryArray.from_arrays(places, texts, safe=False)


def arrow_values(pyarrow: Untyped, column: Column, values: Values, keeps_codes: bool) -> Untyped:
    """With `keeps_codes`, a Coded column stays a dictionary."""
    kind = pyarrow.string() if column.kind is str else pyarrow.from_numpy_dtype(np.dtype(column.kind))
    if isinstance(values, Coded):
        coded = _arrow_dictionary(pyarrow, values)
        return coded if keeps_codes else coded.dictionary_decode()
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "Sif":
        return pyarrow.array(values, kind, from_pandas=column.optional)
    if values.dtype.kind == "S":  # pyarrow would keep a shorter item's padding
        offsets, letters = _scan.unpadded(np.ascontiguousarray(values).view(np.uint8).data, values.itemsize)
        missing = np.zeros(len(values), bool)
        return _arrow_texts(pyarrow, np.frombuffer(offsets, np.int64), np.frombuffer(letters, np.uint8), missing)
    numbers: Untyped = np.asarray(values, column.kind)
    missing = np.isnan(numbers) if column.optional and column.kind is float else np.ma.getmaskarray(values)
    return _arrow_array(pyarrow, kind, missing, numbers)
