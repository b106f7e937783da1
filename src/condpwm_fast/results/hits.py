"""Hits as a result: to index, iterate, join, convert and save."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..arguments import whole_number
from ..array_types import Indices
from ..errors import OptionError
from ..io.hits import layouts
from ..type_aliases import Array, Buffer, HitFormat, Path, Untyped
from .columns import Column
from .frames import Values
from .genes import Nearest
from .hit_arrays import HitRows, Motifs, joined_if_all
from .hit_columns import HitColumns
from .hit_row import Hit, Match, hit_header, hit_schema
from .packed_hits import PackedHits, name_list
from .result import Result

_TUPLES = 256  # that the compiled code makes at a time
_MAX_SHIFT = 1 << 53


class Hits(HitColumns, Result[Hit]):
    """Sites in input order and then by start. Each column is a read-only NumPy array.

    Indexing with a position, a slice, a mask or positions gives `Hits` again, as does a plain loop.
    `rows` gives plain values.
    """

    _row_type = Hit

    def _row_count(self) -> int:
        return len(self)

    def _positions(self, which: Untyped) -> Indices:
        """Whatever NumPy would choose, at no cost for the hits that are not chosen."""
        if isinstance(which, slice):
            return np.arange(*which.indices(len(self)))
        chosen = np.atleast_1d(which.__index__() if hasattr(which, "__index__") and not np.ndim(which) else which)
        np.broadcast_to(False, len(self))[chosen if len(chosen) else []]  # raises what an array would
        return np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp) % max(1, len(self))

    def __getitem__(self, which: SupportsIndex | slice | Array | Sequence[int]) -> "Hits":
        if isinstance(which, str):
            raise OptionError(f"columns are attributes: write hits.{which}")
        return self._taken(self._positions(which))

    def _taken(self, chosen: Indices, offset: int = 0) -> "Hits":
        rows, pvalues = self._structs(chosen)
        rows["start"] += offset
        names, places = self._coded_names(rows["record"], chosen)
        qvalues = None if self._qvalues is None else self._qvalues[chosen]
        regions = None if self._regions is None else self._regions[chosen]
        nearest = self._nearest and self._nearest.taken(chosen)
        return Hits(rows, self._motifs, names.tolist(), 0, qvalues, places, regions, pvalues, nearest)

    def _pvalues_of(self, rows: HitRows, own: bytes) -> bytes | bytearray:
        return self._motifs.pvalues.of(rows.data) if self._motifs.pvalues else own

    def __iter__(self) -> Iterator["Hits"]:
        return (self[index] for index in range(len(self)))

    def __reduce__(self) -> tuple[type["Hits"], tuple[object, ...]]:
        rows, own = self._structs(np.arange(len(self)))
        names, places = self._coded_names(rows["record"], slice(None))
        motifs, pvalues = Motifs(self._motifs.labels), self._pvalues_of(rows, own)
        return Hits, (rows, motifs, names.tolist(), 0, self._qvalues, places, self._regions, pvalues, self._nearest)

    def __repr__(self) -> str:
        return self._preview(f"<Hits: {len(self):,}>", hit_schema(False, False, False))

    def _schema(self) -> list[Column]:
        return hit_schema(True, self._qvalues is not None, self._regions is not None, self._nearest is not None)

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> dict[str, Values]:
        part = self if rows is None else self[np.asarray(rows)]
        return {name: part._compact(name) for name in names}

    def rows(self) -> Iterator[Hit]:
        """Iterates over plain values.

        Returns:
            One `Hit` named tuple for each hit. After a scan with genes, each has their three fields too.
        """
        if self._is_short_call and len(self) <= _TUPLES:
            return iter(self._tuples(0, _TUPLES, Hit, self._names[0] if self._names else "0", None, None))
        return chain.from_iterable(map(self._row_runs, self._parts()))

    def _row_runs(self, part: Indices) -> Iterator[Hit]:
        names, places = self._coded_names(self._structs(part)[0]["record"], part)
        chroms = names[places]
        for first in range(0, len(part), _TUPLES):
            run = slice(part[first], part[first] + _TUPLES)
            extras = (None if each is None else each[run].tolist() for each in (self._qvalues, self._regions))
            rows = self._tuples(run.start, run.stop, Hit, chroms[first : first + _TUPLES].tolist(), *extras)
            yield from self._nearest.taken(run).added_to(rows) if self._nearest else rows

    def by_motif(self) -> list[tuple[Match, ...]]:
        """Groups the hits as MOODS does.

        Returns:
            For each motif, by its `motif_index`, its hits in order. A motif with none has an empty tuple.
        """
        return self._matches(Match)

    def shifted(self, offset: int) -> "Hits":
        """Moves every hit, as when the sequence was cut from a longer one.

        Args:
            offset: what to add to each start and end.

        Returns:
            New hits; these stay as they are. Any genes stay those that the scan found.

        Raises:
            OptionError: the offset is not a whole number, or would make a start negative.
        """
        offset = whole_number("offset", offset, -int(self.start.min(initial=_MAX_SHIFT)), _MAX_SHIFT)
        return self._taken(np.arange(len(self)), offset)

    @staticmethod
    def concatenate(parts: Iterable["Hits"]) -> "Hits":
        """Joins hits end to end, such as the batches of `Scanner.scan_file`.

        Args:
            parts: from one scanner or several. `sequence_index` and q-values stay those of each hit's own
                scan, and `motif_index` counts the distinct models in the order met.

        Returns:
            All their hits, in the order given.

        Raises:
            OptionError: there is no part, a part is not `Hits`, or only some have q-values, names or genes.
        """
        listed = [parts] if isinstance(parts, Hits) else list(parts)
        if not listed or not all(isinstance(part, Hits) for part in listed):
            raise OptionError("concatenate takes one or more Hits")
        qvalues = joined_if_all([part._qvalues for part in listed], "q-values")
        regions = joined_if_all([part._regions for part in listed], "region names")
        nearest = Nearest.joined([part._nearest for part in listed])
        numbers: dict[layouts.MotifLabel, int] = {}
        renumbered = {
            motifs: np.array([numbers.setdefault(label, len(numbers)) for label in motifs.labels])
            for motifs in dict.fromkeys(part._motifs for part in listed)
        }
        motifs = Motifs(numbers) if len(renumbered) > 1 else listed[0]._motifs
        hits, names, places = _scan.HitList(motifs.catalog), list[str](), [np.arange(0)]
        for part in listed:
            for chosen in part._parts():
                rows, own = part._structs(chosen)
                pvalues = b"" if motifs.pvalues else part._pvalues_of(rows, own)
                if motifs is not part._motifs:
                    rows["model"] = renumbered[part._motifs][rows["model"]]
                hits.add(rows.data, pvalues)
                own_names, own_places = part._coded_names(rows["record"], chosen)
                places.append(own_places + len(names))
                names += own_names.tolist()
        hits.trim()
        return Hits(hits, motifs, names, 0, qvalues, np.concatenate(places), regions, b"", nearest)

    def save(self, path: Path, *, format: HitFormat | None = None, bits: bool = False) -> None:
        """Writes the file that `condpwm scan` would, whole or not at all.

        Args:
            path: a name ending in .gz gets BGZF; "-" is standard output.
            format: "tsv", "bed", "gff3", "fimo" or "parquet". The default is from the name.
            bits: add the log-odds score. Q-values, names and genes are added if the hits have them.

        Raises:
            OptionError: the format is unknown, or has no room for a column.
            OutputError: the file cannot be written, or a name holds a tab or a line end.
            CondpwmError: Parquet is asked for without the arrow extra.
        """
        layout = layouts.choose_format(
            format, path, bits or self._qvalues is not None, self._regions is not None, self._nearest is not None
        )
        self._save(path, layout, bits)

    def _header(self, layout: str, bits: bool = False) -> bytes:
        return hit_header(layout, bits, self._qvalues is not None, self._regions is not None, self._nearest is not None)

    def _lines(self, layout: str, bits: bool = False) -> Iterator[Buffer]:
        writer = layouts.row_writer(layout, self._motifs.labels, bits)
        for part in self._parts():
            rows, own = self._structs(part)
            # The writer meets names in order, so each run of one name becomes a record.
            names, places = self._coded_names(rows["record"], part)
            begins_run = np.diff(places, prepend=-1) != 0
            rows["record"] = np.cumsum(begins_run) - 1
            chroms = layouts.as_lines(names[places[begins_run]])
            qvalues = None if self._qvalues is None else self._qvalues[part].data
            regions = b"" if self._regions is None else layouts.as_lines(self._regions[part])
            text = writer.rows(rows.data, self._pvalues_of(rows, own), chroms, 0, qvalues, regions)
            if self._nearest:
                text, _ = self._nearest.genes.added_to(text, self._nearest.rows[part].tobytes(), layout)
            yield text


def _qvalues(raw: bytes | bytearray | None) -> NDArray[np.float64] | None:
    return None if raw is None else np.frombuffer(raw)


def _regions(batch: PackedHits) -> NDArray[np.object_] | None:
    return None if batch.regions is None else np.array(name_list(batch.regions), object)


def named_hits(
    batches: Iterable[PackedHits], motifs: Motifs, find_genes: Callable[[PackedHits], Nearest] | None = None
) -> Iterable[Hits]:
    """One `Hits` for each batch that has any; one empty one if none has."""

    def hits_of(batch: PackedHits) -> Hits:
        nearest = find_genes(batch) if find_genes else None
        return Hits(
            batch.hits, motifs, names, batch.first_record, _qvalues(batch.qvalues), None, _regions(batch), b"", nearest
        )

    lines, names, found = None, [""], False
    batch = PackedHits(bytearray(), b"", 0, (0, 0))
    for batch in batches:
        if batch.size:
            if batch.names is not lines:
                lines, names = batch.names, name_list(batch.names)
            found = True
            yield hits_of(batch)
    if not found:
        yield hits_of(batch)
