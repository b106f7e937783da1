"""The columns of a set of hits, each made when it is first used."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, Never, Self, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from ..array_types import Indices
from ..model.energy import NAT
from ..model.model import DETECTORS
from ..structs import HIT
from .frames import Coded, Values
from .hit_arrays import HitRows, Motifs, Scalar, read_only, site_letters

CONTEXTS = ("proximal", "distal", ".")
Names: TypeAlias = Sequence[str] | None


class ReadOnlyColumn(Generic[Scalar]):
    """A cached array that cannot be edited, since other columns derive from the same hits."""

    def __init__(self, make: "Callable[[HitColumns], NDArray[Scalar]]") -> None:
        self._make, self._name, self.__doc__ = make, make.__name__, make.__doc__

    @overload
    def __get__(self, hits: None, owner: type) -> Self: ...
    @overload
    def __get__(self, hits: "HitColumns", owner: type) -> NDArray[Scalar]: ...
    def __get__(self, hits: "HitColumns | None", owner: type) -> "Self | NDArray[Scalar]":
        if hits is None:
            return self
        if (values := vars(hits).get(self._name)) is None:
            values = vars(hits)[self._name] = read_only(self._make(hits))
        return values

    def __set__(self, hits: "HitColumns", value: Never) -> None:
        raise AttributeError(f"hits.{self._name} is read-only; use hits.shifted(offset), or edit hits.to_pandas()")


class HitColumns:
    """`packed` holds Hit structs. A hit's name is `names[places[hit]]`, or else `names[record - first_record]`."""

    # Defaults, so that the hits of a short call are made with few steps.
    _names: Names = None
    _first_record = 0
    _qvalues: NDArray[np.float64] | None = None
    _places: NDArray[np.intp] | None = None
    _regions: NDArray[np.object_] | None = None

    def __init__(
        self,
        packed: bytes | bytearray | HitRows,
        motifs: Motifs,
        names: Names,
        first_record: int = 0,
        qvalues: NDArray[np.float64] | None = None,
        places: NDArray[np.intp] | None = None,
        regions: NDArray[np.object_] | None = None,
    ) -> None:
        self._packed, self._motifs, self._qvalues, self._regions = packed, motifs, qvalues, regions
        self._names, self._first_record, self._places = names, first_record, places

    @cached_property
    def _rows(self) -> HitRows:
        return self._packed if isinstance(self._packed, np.ndarray) else np.frombuffer(self._packed, HIT)

    def _coded_names(self, which: slice | NDArray[np.intp] = slice(None)) -> tuple[NDArray[np.object_], Indices]:
        """Holds just the names that the chosen hits have."""
        places = self._rows["record"][which] - self._first_record if self._places is None else self._places[which]
        used, places = np.unique(places, return_inverse=True)
        name_at = str if self._names is None else self._names.__getitem__
        return np.array([name_at(place) for place in used.tolist()], object), places

    def _context_codes(self) -> NDArray[np.intp]:
        return np.where(self._motifs.has_partner[self._rows["model"]], self._rows["spacer"] < 0, 2)

    def _compact(self, name: str) -> Values:
        """A column as frames take it: with missing values marked, and with no object made for each hit's text."""
        rows = self._rows
        forms: dict[str, Callable[[], Values]] = {
            "chrom": lambda: Coded(*self._coded_names()),
            "motif": lambda: Coded(self._motifs.names, rows["model"]),
            "motif_name": lambda: Coded(self._motifs.factors, rows["model"]),
            "strand": lambda: Coded(["+", "-"], rows["reverse"]),
            "detector": lambda: Coded(DETECTORS, rows["detector"]),
            "context": lambda: Coded([*CONTEXTS[:2], None], self._context_codes()),
            "spacer": lambda: np.ma.masked_less(self.spacer, 0),
            "site": lambda: site_letters(rows, self._motifs),
        }
        return forms[name]() if name in forms else getattr(self, name)

    @ReadOnlyColumn
    def chrom(self) -> NDArray[np.object_]:
        """The record's name; for a nameless sequence its index, as text."""
        names, places = self._coded_names()
        return names.take(places)

    @ReadOnlyColumn
    def start(self) -> NDArray[np.int64]:
        """0-based, on the forward strand."""
        return self._rows["start"].astype(np.int64)

    @ReadOnlyColumn
    def end(self) -> NDArray[np.int64]:
        """One past the last base."""
        return np.asarray(self._rows["start"] + self._motifs.widths[self._rows["model"]])

    @ReadOnlyColumn
    def motif(self) -> NDArray[np.object_]:
        """The model's name."""
        return self._motifs.names.take(self._rows["model"])

    @ReadOnlyColumn
    def score(self) -> NDArray[np.int64]:
        """min(1000, round(-100 log10 p))."""
        return np.asarray(np.minimum(1000, np.rint(-100 * np.log10(self.pvalue))), np.int64)

    @ReadOnlyColumn
    def strand(self) -> NDArray[np.str_]:
        """'+' or '-'."""
        letters = self._rows["reverse"].astype(np.uint32)
        letters *= ord("-") - ord("+")
        letters += ord("+")
        return letters.view("U1")

    @ReadOnlyColumn
    def energy(self) -> NDArray[np.float64]:
        """In nats; lower is better."""
        return np.asarray(self._rows["energy"] * (1 / NAT))

    @ReadOnlyColumn
    def pvalue(self) -> NDArray[np.float64]:
        """The chance that one background k-mer, on one strand, does as well."""
        return self._rows["pvalue"].astype(np.float64)

    @ReadOnlyColumn
    def detector(self) -> NDArray[np.str_]:
        """'DC', 'DU' or 'CB'."""
        return np.array(DETECTORS).take(self._rows["detector"])

    @ReadOnlyColumn
    def context(self) -> NDArray[np.str_]:
        """'proximal' or 'distal'; '.' if the model has no partner."""
        return np.array(CONTEXTS).take(self._context_codes())

    @ReadOnlyColumn
    def spacer(self) -> NDArray[np.int64]:
        """The bases between the site and its partner; -1 if there is none."""
        return self._rows["spacer"].astype(np.int64)

    @ReadOnlyColumn
    def site(self) -> NDArray[np.str_]:
        """In upper case, as read on its own strand."""
        return site_letters(self._rows, self._motifs).astype(str)

    @ReadOnlyColumn
    def bits(self) -> NDArray[np.float64]:
        """The log-odds score: log2 of P(site | detector) / P(site | background)."""
        return np.asarray((self._motifs.neutral[self._rows["model"]] - self._rows["energy"]) / NAT / math.log(2))

    @property
    def qvalue(self) -> NDArray[np.float64] | None:
        """None unless the scan asked for q-values."""
        return None if self._qvalues is None else read_only(self._qvalues)

    @property
    def region(self) -> NDArray[np.object_] | None:
        """The names of the regions that hold each hit, joined by commas. None unless the scan asked for names."""
        return None if self._regions is None else read_only(self._regions)

    @ReadOnlyColumn
    def motif_name(self) -> NDArray[np.object_]:
        """The factor's name."""
        return self._motifs.factors.take(self._rows["model"])

    @ReadOnlyColumn
    def sequence_index(self) -> NDArray[np.int64]:
        """The record's place in the input."""
        return self._rows["record"].astype(np.int64)

    @ReadOnlyColumn
    def motif_index(self) -> NDArray[np.int64]:
        """The model's place in `Scanner.models`."""
        return self._rows["model"].astype(np.int64)
