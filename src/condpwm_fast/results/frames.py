"""A column's values for pandas, Arrow or plain Python. The type comes from the column, never from its values."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Flags, Integers
from ..errors import OutputError
from ..type_aliases import Untyped
from .columns import Column

_PADDING = bytes(64)  # the kernel copies in whole pieces
_TOO_LONG = "a column holds over 2 GB of text, which is too much for Arrow; convert the result in parts"


class Words:
    """A text column's distinct values. The parts of a result may share them, so that they are encoded once."""

    def __init__(self, values: Sequence[str | None] | NDArray[np.object_]) -> None:
        self.values = np.array(values, object)

    @cached_property
    def missing(self) -> Flags:
        return np.array([each is None or each != each for each in self.values], bool)

    @cached_property
    def encoded(self) -> tuple[Integers, bytes]:
        """Their bounds and their letters."""
        texts = [b"" if lacks else str(each).encode() for each, lacks in zip(self.values, self.missing, strict=True)]
        return np.cumsum([0, *map(len, texts)], dtype=np.int64), b"".join([*texts, _PADDING])


class Coded(NamedTuple):
    """A text column as its distinct values, and each row's place among them."""

    values: Sequence[str | None] | NDArray[np.object_] | Words
    places: NDArray[np.integer]

    @property
    def words(self) -> Words:
        return self.values if isinstance(self.values, Words) else Words(self.values)

    def trimmed(self) -> "Coded":
        """Without the shared words that no row here uses."""
        if not isinstance(self.values, Words):
            return self
        is_used = np.zeros(len(self.values.values), bool)
        is_used[self.places] = True
        used, places = np.flatnonzero(is_used), np.empty(len(is_used), np.int32)
        places[used] = np.arange(len(used))
        return Coded(self.values.values[used], places[self.places])


# A missing value is None in text and in a list, NaN in an array of floats, and masked in one of integers.
Values: TypeAlias = Coded | NDArray[np.generic] | list[object]


def decoded(values: Values) -> Untyped:
    if isinstance(values, Coded):
        return values.words.values.take(values.places)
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
    raise OutputError(_TOO_LONG)


def _rows_missing(words: Words, places: NDArray[np.integer]) -> Flags:
    return words.missing.take(places) if words.missing.any() else np.zeros(len(places), bool)


def _arrow_dictionary(pyarrow: Untyped, words: Words, places: NDArray[np.integer]) -> Untyped:
    bounds, letters = words.encoded
    texts = _arrow_texts(pyarrow, bounds, np.frombuffer(letters, np.uint8), np.zeros(len(words.values), bool))
    codes = _arrow_array(pyarrow, pyarrow.int32(), _rows_missing(words, places), places.astype(np.int32))
    return pyarrow.DictionaryArray.from_arrays(codes, texts, safe=False)


def _arrow_spelled(pyarrow: Untyped, words: Words, places: NDArray[np.integer]) -> Untyped:
    """Several times as fast as Arrow decodes a dictionary."""
    bounds, letters = words.encoded
    try:
        buffers = _scan.spelled(bounds.data, letters, np.ascontiguousarray(places, np.int32).data)
    except OverflowError:
        raise OutputError(_TOO_LONG) from None
    arrays = (np.frombuffer(each, np.uint8) for each in buffers)
    return _arrow_array(pyarrow, pyarrow.string(), _rows_missing(words, places), *arrays)


def arrow_values(pyarrow: Untyped, column: Column, values: Values, keeps_codes: bool) -> Untyped:
    """With `keeps_codes`, a Coded column stays a dictionary."""
    kind = pyarrow.string() if column.kind is str else pyarrow.from_numpy_dtype(np.dtype(column.kind))
    if isinstance(values, Coded):
        coded = values.trimmed() if keeps_codes else values
        return (_arrow_dictionary if keeps_codes else _arrow_spelled)(pyarrow, coded.words, coded.places)
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "Sif":
        return pyarrow.array(values, kind, from_pandas=column.optional)
    if values.dtype.kind == "S":  # pyarrow would keep a shorter item's padding
        offsets, letters = _scan.unpadded(np.ascontiguousarray(values).view(np.uint8).data, values.itemsize)
        missing = np.zeros(len(values), bool)
        return _arrow_texts(pyarrow, np.frombuffer(offsets, np.int64), np.frombuffer(letters, np.uint8), missing)
    numbers: Untyped = np.asarray(values, column.kind)
    missing = np.isnan(numbers) if column.optional and column.kind is float else np.ma.getmaskarray(values)
    return _arrow_array(pyarrow, kind, missing, numbers)
