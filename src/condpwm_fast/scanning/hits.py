"""Hits as NumPy columns."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import OptionError, needs_extra
from ..io.formats import COLUMNS
from ..model.energy import NAT, Energies
from ..model.model import DETECTORS
from .batch import Batch, name_list

# The Hit struct of kernels/gate.pxi.
HIT = np.dtype(
    [
        ("start", "i8"),
        ("bases", "u8", 2),
        ("pvalue", "f8"),
        ("energy", "i4"),
        ("record", "u4"),
        ("model", "u4"),
        ("spacer", "i2"),
        ("reverse", "u1"),
        ("detector", "u1"),
    ]
)
CONTEXTS = ("proximal", "distal", ".")
Names = Sequence[str] | NDArray[np.object_] | None


def pair_keys(major: Any, minor: Any) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by real part, then imaginary: a two-part key, exact to 2^53."""
    keys = np.empty(np.broadcast(major, minor).shape, np.complex128)
    keys.real, keys.imag = major, minor
    return keys


class Motifs:
    """What hits need to know of their models, as arrays."""

    def __init__(self, models: Sequence[Energies]) -> None:
        self.names = np.array([each.model.name for each in models], object)
        self.widths = np.array([each.model.width for each in models], np.int64)
        self.has_partner = np.array([each.model.partner is not None for each in models])
        self.neutral = np.array([each.neutral for each in models], np.int64)


class Hits:
    """Sites in input order and then by start. Each column is a NumPy array, made when first used.

    Indexing with a mask, a slice or positions gives `Hits` again.
    """

    def __init__(
        self,
        rows: NDArray[Any],
        motifs: Motifs,
        names: Names,
        first_record: int = 0,
        qvalues: NDArray[np.float64] | None = None,
    ) -> None:
        self._rows, self._motifs, self._qvalues = rows, motifs, qvalues
        self._names, self._first_record = names, first_record

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, which: Any) -> "Hits":
        if isinstance(which, str):
            raise OptionError(f"columns are attributes: write hits.{which}")
        which = [which] if isinstance(which, int | np.integer) else which
        qvalues = None if self._qvalues is None else self._qvalues[which]
        return Hits(self._rows[which], self._motifs, self._names, self._first_record, qvalues)

    def __repr__(self) -> str:
        return f"<Hits: {len(self):,}>"

    def _field(self, name: str, dtype: type = np.int64) -> NDArray[Any]:
        return self._rows[name].astype(dtype)

    def _coded(self, column: str) -> tuple[NDArray[Any], NDArray[Any]]:
        """A text column, as its distinct values and each hit's place among them."""
        rows = self._rows
        if column == "chrom" and self._names is None:
            records, places = np.unique(rows["record"], return_inverse=True)
            return records.astype(str).astype(object), places
        if column == "chrom":
            return np.asarray(self._names, object), rows["record"] - self._first_record
        if column == "motif":
            return self._motifs.names, rows["model"]
        if column == "strand":
            return np.array(["+", "-"]), rows["reverse"]
        if column == "detector":
            return np.array(DETECTORS), rows["detector"]
        return np.array(CONTEXTS), np.where(self._motifs.has_partner[rows["model"]], rows["spacer"] < 0, 2)

    def _text(self, column: str) -> NDArray[Any]:
        values, places = self._coded(column)
        return values.take(places)

    @cached_property
    def chrom(self) -> NDArray[np.object_]:
        """The record's name; for a nameless sequence its index, as text."""
        return self._text("chrom")

    @cached_property
    def start(self) -> NDArray[np.int64]:
        """0-based, on the forward strand."""
        return self._field("start")

    @cached_property
    def end(self) -> NDArray[np.int64]:
        """One past the last base."""
        return np.asarray(self._rows["start"] + self._motifs.widths[self._rows["model"]])

    @cached_property
    def motif(self) -> NDArray[np.object_]:
        return self._text("motif")

    @cached_property
    def score(self) -> NDArray[np.int64]:
        """min(1000, round(-100 log10 p))."""
        return np.asarray(np.minimum(1000, np.rint(-100 * np.log10(self.pvalue))), np.int64)

    @cached_property
    def strand(self) -> NDArray[np.str_]:
        return self._text("strand")

    @cached_property
    def energy(self) -> NDArray[np.float64]:
        """In nats; lower is better."""
        return np.asarray(self._rows["energy"] / NAT)

    @cached_property
    def pvalue(self) -> NDArray[np.float64]:
        return self._field("pvalue", np.float64)

    @cached_property
    def detector(self) -> NDArray[np.str_]:
        return self._text("detector")

    @cached_property
    def context(self) -> NDArray[np.str_]:
        """'proximal' or 'distal'; '.' if the model has no partner."""
        return self._text("context")

    @cached_property
    def spacer(self) -> NDArray[np.int64]:
        """-1 if there is none."""
        return self._field("spacer")

    @cached_property
    def site(self) -> NDArray[np.str_]:
        """In upper case, as read on its own strand."""
        return self._site_bytes().astype(str)

    @cached_property
    def bits(self) -> NDArray[np.float64]:
        """The log-odds score: log2 of P(site | detector) / P(site | background)."""
        return np.asarray((self._motifs.neutral[self._rows["model"]] - self._rows["energy"]) / NAT / math.log(2))

    @property
    def qvalue(self) -> NDArray[np.float64] | None:
        """None unless the scan asked for q-values."""
        return self._qvalues

    @cached_property
    def sequence_index(self) -> NDArray[np.int64]:
        """The record's place in the input."""
        return self._field("record")

    @cached_property
    def motif_index(self) -> NDArray[np.int64]:
        """The model's place in `Scanner.models`."""
        return self._field("model")

    def _site_bytes(self) -> NDArray[np.bytes_]:
        widest = int(self._motifs.widths.max())
        widths = self._motifs.widths[self._rows["model"]]
        reverse = self._rows["reverse"].astype(bool)
        letters = np.zeros((len(self), widest), np.uint8)
        for width in np.flatnonzero(np.bincount(widths)):
            rows = np.flatnonzero(widths == width)
            columns = np.arange(width)
            packed = self._rows["bases"][rows].astype("<u8").view(np.uint8)
            codes = packed[:, columns // 4] >> (columns % 4 * 2).astype(np.uint8) & 3
            codes[reverse[rows]] = 3 - codes[reverse[rows], ::-1]
            letters[rows, :width] = np.frombuffer(b"ACGT", np.uint8)[codes]
        return letters.view(f"S{widest}")[:, 0]

    def _column_names(self) -> list[str]:
        return [*COLUMNS, "bits", *["qvalue"] * (self._qvalues is not None)]

    def to_pandas(self) -> Any:
        """A data frame whose chrom, start and end bioframe takes as they are. A missing spacer or context is NA."""
        import pandas

        columns = {name: getattr(self, name) for name in self._column_names()}
        columns["spacer"] = pandas.arrays.IntegerArray(self.spacer, self.spacer < 0)
        columns["context"] = np.array([*CONTEXTS[:2], None], object)[self._coded("context")[1]]
        text = ("chrom", "motif", "strand", "detector", "site")
        return pandas.DataFrame(columns).astype(dict.fromkeys(text, str))

    def to_arrow(self) -> Any:
        """A pyarrow Table. A missing spacer or context is null."""
        with needs_extra("arrow", "Arrow, Polars or Parquet output"):
            import pyarrow

        def column(name: str) -> Any:
            if name in ("chrom", "motif", "strand", "detector", "context"):
                values, places = self._coded(name)
                labels = [*CONTEXTS[:2], None] if name == "context" else values
                return pyarrow.array(labels, pyarrow.string()).take(np.ascontiguousarray(places))
            if name == "site":
                return self._arrow_sites(pyarrow)
            return pyarrow.array(getattr(self, name), mask=self.spacer < 0 if name == "spacer" else None)

        return pyarrow.table({name: column(name) for name in self._column_names()})

    def _arrow_sites(self, pyarrow: Any) -> Any:
        """Built from buffers: pyarrow would keep the padding of a shorter motif's sites."""
        offsets = np.concatenate([[0], np.cumsum(self.end - self.start)])
        letters = self._site_bytes().tobytes().replace(b"\0", b"")
        return pyarrow.LargeStringArray.from_buffers(len(self), *map(pyarrow.py_buffer, (offsets, letters))).cast(
            pyarrow.string()
        )

    def to_polars(self) -> Any:
        """A Polars data frame, by way of Arrow."""
        import polars

        return polars.from_arrow(self.to_arrow())


def _qvalues(raw: bytes | None) -> NDArray[np.float64] | None:
    return None if raw is None else np.frombuffer(raw).copy()


def named_hits(batches: Iterable[Batch], motifs: Motifs) -> Iterable[Hits]:
    """One `Hits` for each batch that has any; one empty one if none has."""
    lines, names, found = None, np.empty(0, object), False
    batch = None
    for batch in batches:
        if batch.size:
            if batch.names is not lines:
                lines, names = batch.names, np.array(name_list(batch.names), object)
            found = True
            yield Hits(np.frombuffer(batch.hits, HIT), motifs, names, batch.first_record, _qvalues(batch.qvalues))
    if not found:
        yield Hits(np.empty(0, HIT), motifs, names, 0, _qvalues(batch and batch.qvalues))


def gathered_hits(batches: Iterable[Batch], motifs: Motifs, names: Names) -> Hits:
    rows, qvalues = bytearray(), []
    for batch in batches:
        rows += batch.hits
        if batch.qvalues is not None:
            qvalues.append(batch.qvalues)
    return Hits(np.frombuffer(rows, HIT), motifs, names, 0, _qvalues(b"".join(qvalues) if qvalues else None))
