"""The columns of a set of hits, each made when it is first used."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Generic, Never, Self, TypeAlias, cast, overload

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Indices
from ..model.model import DETECTORS
from ..structs import HIT
from ..type_aliases import Buffer, Untyped
from .columns import GENE_FIELDS
from .frames import Coded, Values, decoded
from .genes import Nearest
from .hit_arrays import HitRows, Motifs, Scalar, read_only, site_letters
from .result import PART_ROWS

CONTEXTS = ("proximal", "distal", ".")
Names: TypeAlias = Sequence[str] | None


class ReadOnlyColumn(_scan.ColumnReader, Generic[Scalar]):
    """An array that cannot be edited, since other columns derive from the same hits."""

    def __init__(
        self, name: str, doc: str | None, make: "Callable[[HitColumns], NDArray[Scalar]] | None" = None
    ) -> None:
        super().__init__(name, make)
        self.__doc__ = doc

    if TYPE_CHECKING:

        @overload  # type: ignore[no-overload-impl]
        def __get__(self, hits: None, owner: type, /) -> Self: ...
        @overload
        def __get__(self, hits: "HitColumns", owner: type, /) -> NDArray[Scalar]: ...
        def __set__(self, hits: "HitColumns", value: Never, /) -> None: ...


def _derived(make: "Callable[[HitColumns], NDArray[Scalar]]") -> ReadOnlyColumn[Scalar]:
    """A column that NumPy makes from the compiled ones."""

    def read(hits: "HitColumns") -> NDArray[Scalar]:
        if (values := vars(hits).get(make.__name__)) is None:
            values = vars(hits)[make.__name__] = read_only(make(hits))
        return values

    return ReadOnlyColumn(make.__name__, make.__doc__, read)


class HitColumns(_scan.HitValues):
    """`packed` is a list, or Hit structs. A hit's name is `names[places[hit]]`, or else `names[record - first_record]`.

    Structs need their `pvalues` unless the motifs can look them up.
    """

    # Defaults, so that the hits of a short call are made with few steps.
    _motifs: Motifs
    _is_short_call = True
    _names: Names = None
    _first_record = 0
    _qvalues: NDArray[np.float64] | None = None
    _places: NDArray[np.intp] | None = None
    _regions: NDArray[np.object_] | None = None
    _nearest: Nearest | None = None

    def __init__(
        self,
        packed: _scan.HitList | Buffer | HitRows,
        motifs: Motifs,
        names: Names,
        first_record: int = 0,
        qvalues: NDArray[np.float64] | None = None,
        places: NDArray[np.intp] | None = None,
        regions: NDArray[np.object_] | None = None,
        pvalues: Buffer = b"",
        nearest: Nearest | None = None,
    ) -> None:
        if isinstance(packed, _scan.HitList):
            self._list = packed
        else:
            self._list = _scan.HitList(motifs.catalog)
            self._list.add(packed.data if isinstance(packed, np.ndarray) else packed, pvalues)
            self._list.trim()
        self._is_short_call = False
        self._nearest = nearest
        self._motifs, self._qvalues, self._regions = motifs, qvalues, regions
        self._names, self._first_record, self._places = names, first_record, places

    def _structs(self, which: Indices) -> tuple[HitRows, bytes]:
        """Of these hits, with the p-values that they would need to make `Hits` again."""
        packed, pvalues = self._list.packed(which.data)
        return np.frombuffer(packed, HIT), pvalues

    def _parts(self) -> list[Indices]:
        return [np.arange(first, min(first + PART_ROWS, len(self))) for first in range(0, len(self), PART_ROWS)]

    def _coded_names(self, records: NDArray[np.integer], which: Indices | slice) -> tuple[NDArray[np.object_], Indices]:
        """Holds just the names that the chosen hits have. `records` are theirs."""
        places = records - self._first_record if self._places is None else self._places[which]
        if len(places) and places.min() == places.max():
            used, places = places[:1], np.zeros(len(places), np.intp)
        else:
            used, places = np.unique(places, return_inverse=True)
        name_at = str if self._names is None else self._names.__getitem__
        return np.array([name_at(place) for place in used.tolist()], object), places

    def _context_codes(self) -> NDArray[np.intp]:
        return np.where(self._motifs.has_partner[self.motif_index], self.spacer < 0, 2)

    def _site_letters(self) -> NDArray[np.bytes_]:
        parts = [site_letters(self._structs(part)[0], self._motifs) for part in self._parts() or [np.arange(0)]]
        return np.concatenate(parts) if parts[1:] else parts[0]

    def _compact(self, name: str) -> Values:
        """A column as frames take it: with missing values marked, and with no object made for each hit's text."""
        forms: dict[str, Callable[[], Values]] = {
            "chrom": lambda: Coded(*self._coded_names(self.sequence_index, slice(None))),
            "motif": lambda: Coded(self._motifs.names, self.motif_index),
            "motif_name": lambda: Coded(self._motifs.factors, self.motif_index),
            "strand": lambda: Coded(["+", "-"], (self.strand.view(np.uint32) == ord("-")).view(np.uint8)),
            "detector": lambda: Coded(DETECTORS, self._detector_codes),
            "context": lambda: Coded([*CONTEXTS[:2], None], self._context_codes()),
            "spacer": lambda: np.ma.masked_less(self.spacer, 0),
            "site": self._site_letters,
        }
        if self._nearest and name in GENE_FIELDS:
            return self._nearest.column(name)
        return forms[name]() if name in forms else getattr(self, name)

    _detector_codes = ReadOnlyColumn[np.uint8]("detector", "Its place in DETECTORS.")
    start = ReadOnlyColumn[np.int64]("start", "0-based, on the forward strand.")
    end = ReadOnlyColumn[np.int64]("end", "One past the last base.")
    score = ReadOnlyColumn[np.int64]("score", "min(1000, round(-100 log10 p)).")
    strand = ReadOnlyColumn[np.str_]("strand", "'+' or '-'.")
    energy = ReadOnlyColumn[np.float64]("energy", "In nats; lower is better.")
    pvalue = ReadOnlyColumn[np.float64]("pvalue", "The chance that one background k-mer, on one strand, does as well.")
    spacer = ReadOnlyColumn[np.int64]("spacer", "The bases between the site and its partner; -1 if there is none.")
    bits = ReadOnlyColumn[np.float64]("bits", "The log-odds score: log2 of P(site | detector) / P(site | background).")
    matrix_score = ReadOnlyColumn[np.float64]("matrix_score", "From `Scanner.from_scores`, your own sum; else `bits`.")
    sequence_index = ReadOnlyColumn[np.int64]("sequence_index", "The record's place in the input.")
    motif_index = ReadOnlyColumn[np.int64]("motif_index", "The model's place in `Scanner.models`.")

    @_derived
    def chrom(self) -> NDArray[np.object_]:
        """The record's name; for a nameless sequence its index, as text."""
        names, places = self._coded_names(self.sequence_index, slice(None))
        return names.take(places)

    @_derived
    def motif(self) -> NDArray[np.object_]:
        """The model's name."""
        return self._motifs.names.take(self.motif_index)

    @_derived
    def motif_name(self) -> NDArray[np.object_]:
        """The factor's name."""
        return self._motifs.factors.take(self.motif_index)

    @_derived
    def detector(self) -> NDArray[np.str_]:
        """'DC', 'DU' or 'CB'."""
        return np.asarray(np.array(DETECTORS).take(self._detector_codes))

    @_derived
    def context(self) -> NDArray[np.str_]:
        """'proximal' or 'distal'; '.' if the model has no partner."""
        return np.array(CONTEXTS).take(self._context_codes())

    @_derived
    def site(self) -> NDArray[np.str_]:
        """In upper case, as read on its own strand."""
        return self._site_letters().astype(str)

    @property
    def qvalue(self) -> NDArray[np.float64] | None:
        """None unless the scan asked for q-values."""
        return None if self._qvalues is None else read_only(self._qvalues)

    @property
    def region(self) -> NDArray[np.object_] | None:
        """The names of the regions that hold each hit, joined by commas. None unless the scan asked for names."""
        return None if self._regions is None else read_only(self._regions)

    def _gene_column(self, name: str) -> Untyped:
        if self._nearest and name not in vars(self):
            vars(self)[name] = read_only(decoded(self._nearest.column(name)))
        return vars(self).get(name)

    @property
    def gene(self) -> NDArray[np.object_] | None:
        """The name of the gene with the nearest TSS, where a chromosome has any. None unless the scan had genes."""
        return cast("NDArray[np.object_] | None", self._gene_column("gene"))

    @property
    def gene_id(self) -> NDArray[np.object_] | None:
        """Likewise its identifier."""
        return cast("NDArray[np.object_] | None", self._gene_column("gene_id"))

    @property
    def tss_distance(self) -> NDArray[np.int64] | None:
        """The bases from that TSS to the hit, negative upstream. It is masked on a chromosome with no gene."""
        return cast("NDArray[np.int64] | None", self._gene_column("tss_distance"))
