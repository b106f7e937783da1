"""Python objects as letters: one sequence, or many joined into one run."""

import os
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import TypeGuard, cast

from ... import _scan
from ...errors import InputError, OptionError
from ...type_aliases import Buffer, SequenceLike, Sequences, Untyped
from .blocks import blocks_from_letters
from .reader import Letters, Reader


def as_letters(sequence: SequenceLike) -> Letters:
    """One sequence as ASCII letters, with no copy where its type allows."""
    if isinstance(sequence, str | bytes | bytearray):
        return sequence
    foreign: Untyped = sequence  # told by its classes' names, since importing their packages is slow
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(sequence).__mro__}
    if ("Bio", "SeqRecord") in kinds:
        return as_letters(foreign.seq)
    if kinds & {("Bio", "Seq"), ("Bio", "MutableSeq")}:
        try:
            return bytes(foreign)
        except ValueError:
            raise InputError("the Bio.Seq has a length but no letters; load its content") from None
    if kinds & {("pyfaidx", "FastaRecord"), ("pyfaidx", "Sequence")}:
        from .pyfaidx_objects import record_letters

        return record_letters(foreign)
    if ("numpy", "ndarray") in kinds:
        from .arrays import one_sequence

        return one_sequence(foreign)
    try:
        view = memoryview(cast(Buffer, sequence))
    except TypeError:
        raise InputError(
            f"expected a sequence (str, bytes, buffer, Bio.Seq or pyfaidx record), not {type(sequence).__name__}; "
            "use scan_file for a file and scan_many for a list"
        ) from None
    if view.itemsize != 1 or view.ndim != 1:
        raise InputError("a buffer must hold one letter in each byte; use scan_many for several sequences")
    return view if view.c_contiguous else view.tobytes()


def name_of(sequence: object) -> str | None:
    """A record's own name. A pyfaidx slice's includes its range, since coordinates count from its start."""
    name = next((getattr(sequence, key) for key in ("fancy_name", "id", "name") if hasattr(sequence, key)), None)
    return name if isinstance(name, str) else None


def checked_names(names: Iterable[object] | None, count: int) -> list[str] | None:
    listed = None if names is None else [names] if isinstance(names, str) else list(map(str, names))
    if listed is not None and len(listed) != count:
        raise OptionError(f"there are {len(listed):,} names for {count:,} sequences; give one each")
    return listed


def _joined(sequences: list[SequenceLike]) -> tuple[Letters, Iterable[int]]:
    kinds = set(map(type, sequences))
    if kinds <= {str}:
        texts = cast("list[str]", sequences)
        return "".join(texts), map(len, texts)
    parts = cast("list[bytes | bytearray | memoryview]", sequences)
    if not kinds <= {bytes, bytearray}:
        parts = [each.encode(errors="replace") if isinstance(each, str) else each for each in map(as_letters, parts)]
    return b"".join(parts), map(len, parts)


def _join_sequences(sequences: object) -> "tuple[Letters, array[int]]":
    if isinstance(sequences, str | bytes | bytearray) or not isinstance(sequences, Iterable):
        raise InputError("expected a list or an array of sequences; use scan for one, and scan_file for a file")
    if hasattr(sequences, "__array__"):
        import numpy as np

        from .arrays import from_array

        values = np.asarray(sequences)
        if values.ndim != 1 or values.dtype.kind not in "OSTU":
            letters, length = from_array(values)
            return letters, array("q", (np.arange(len(values), dtype=np.int64) * length).tobytes())
        letters, lengths = _joined(values.tolist())
    else:
        letters, lengths = _joined(list(sequences))
    return letters, array("q", accumulate(lengths, initial=0))[:-1]


def _may_hold_records(sequences: object) -> TypeGuard[Iterable[SequenceLike]]:
    if hasattr(sequences, "__array__"):
        return getattr(sequences, "ndim", 1) == 1 and str(getattr(sequences, "dtype", "")) == "object"
    return isinstance(sequences, Iterable) and not isinstance(sequences, str | bytes | bytearray)


def flatten(sequences: Sequences, names: Iterable[object] | None) -> "tuple[Letters, array[int], list[str] | None]":
    """A list, array or mapping of sequences as one run of letters, their offsets and their names."""
    if hasattr(sequences, "keys") and not hasattr(sequences, "__array__"):
        mapping: Untyped = sequences  # a pyfaidx.Fasta has keys, but is no Mapping
        keys = list(mapping.keys())
        sequences, names = [mapping[key] for key in keys], keys if names is None else names
    elif names is None and _may_hold_records(sequences):
        sequences = list(sequences)
        if sequences and name_of(sequences[0]):
            names = [name_of(each) or index for index, each in enumerate(sequences)]
    letters, starts = _join_sequences(sequences)
    return letters, starts, checked_names(names, len(starts))


def is_one_sequence(source: object) -> bool:
    if hasattr(source, "ndim") and hasattr(source, "dtype"):
        return source.ndim == 1 and source.dtype.kind in "iu"
    is_record = hasattr(source, "seq") or type(source).__name__ in ("Seq", "MutableSeq", "FastaRecord")
    return is_record or isinstance(source, str | bytes | bytearray | memoryview)


def is_in_memory(source: object) -> bool:
    """Whether it holds sequences, and not the paths of files."""
    if isinstance(source, list | tuple) and source:
        if isinstance(first := source[0], str):
            return first != "-" and not os.path.exists(first) and bool(re.fullmatch("[A-Za-z-]*", first))
        return not isinstance(first, os.PathLike) and not hasattr(first, "faidx")
    return isinstance(source, Mapping | list | tuple) or hasattr(source, "__array__")


class InMemory:
    """One or more sequences, read as a file's records would be. A nameless one is called by its index."""

    def __init__(self, source: Untyped) -> None:
        self.letters, self.starts, self.names = flatten([source] if is_one_sequence(source) else source, None)

    def blocks(self, reader: Reader) -> Iterator[_scan.Block]:
        names = (" ".join(str(name).split()) for name in self.names or range(len(self.starts)))
        for block in blocks_from_letters(self.letters, self.starts, reader.kernel, reader.skip_masked):
            block.names = "".join(next(names) + "\n" for _ in block.record_starts()).encode(errors="replace")
            yield block
