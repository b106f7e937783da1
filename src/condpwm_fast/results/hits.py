"""Hits as a result: to index, iterate, join, convert and save."""

from collections.abc import Iterable, Iterator, Sequence
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from ..arguments import whole_number
from ..errors import OptionError
from ..io.hits import layouts
from ..structs import HIT
from ..type_aliases import Array, Buffer, HitFormat, Path, Untyped
from .columns import Column, columns_of
from .frames import Values
from .hit_arrays import Motifs, joined_if_all
from .hit_columns import HitColumns, Names
from .hit_row import Hit, hit_header, hit_schema
from .packed_hits import PackedHits, name_list
from .result import PART_ROWS, Result

_MOST_RESERVED = 1 << 29
_MAX_SHIFT = 1 << 53


class Hits(HitColumns, Result[Hit]):
    """Sites in input order and then by start. Each column is a read-only NumPy array.

    Indexing with a position, a slice, a mask or positions gives `Hits` again, as does a plain loop.
    `rows` gives plain values.
    """

    _row_type = Hit

    def __len__(self) -> int:
        packed = self._packed
        return len(packed) if type(packed) is np.ndarray else len(packed) // HIT.itemsize

    _row_count = __len__

    def __getitem__(self, which: SupportsIndex | slice | Array | Sequence[int]) -> "Hits":
        if isinstance(which, str):
            raise OptionError(f"columns are attributes: write hits.{which}")
        chosen: Untyped = [which] if isinstance(which, int | np.integer) else which
        names, places = self._coded_names(chosen)
        qvalues = None if self._qvalues is None else self._qvalues[chosen].copy()
        regions = None if self._regions is None else self._regions[chosen].copy()
        return Hits(self._rows[chosen].copy(), self._motifs, names.tolist(), 0, qvalues, places, regions)

    def __iter__(self) -> Iterator["Hits"]:
        return (self[index] for index in range(len(self)))

    def __reduce__(self) -> tuple[type["Hits"], tuple[object, ...]]:
        names, places = self._coded_names()
        return Hits, (self._rows, self._motifs, names.tolist(), 0, self._qvalues, places, self._regions)

    def __repr__(self) -> str:
        return self._preview(f"<Hits: {len(self):,}>", hit_schema(False, False, False))

    def _schema(self) -> list[Column]:
        return hit_schema(True, self._qvalues is not None, self._regions is not None)

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> dict[str, Values]:
        part = self if rows is None else self[np.asarray(rows)]
        return {name: part._compact(name) for name in names}

    def rows(self) -> Iterator[Hit]:
        """Iterates over plain values.

        Returns:
            One `Hit` named tuple for each hit.
        """
        return self._row_tuples([*self._schema(), columns_of(Hit)["motif_name"]])

    def shifted(self, offset: int) -> "Hits":
        """Moves every hit, as when the sequence was cut from a longer one.

        Args:
            offset: what to add to each start and end.

        Returns:
            New hits; these stay as they are.

        Raises:
            OptionError: the offset is not a whole number, or would make a start negative.
        """
        moved = self[:]
        moved._rows["start"] += whole_number("offset", offset, -int(self.start.min(initial=_MAX_SHIFT)), _MAX_SHIFT)
        return moved

    @staticmethod
    def concatenate(parts: Iterable["Hits"]) -> "Hits":
        """Joins hits end to end, such as the batches of `Scanner.scan_file`.

        Args:
            parts: from one scanner or several. `sequence_index` and q-values stay those of each hit's own
                scan, and `motif_index` counts the distinct models in the order met.

        Returns:
            All their hits, in the order given.

        Raises:
            OptionError: there is no part, a part is not `Hits`, or only some have q-values or region names.
        """
        listed = [parts] if isinstance(parts, Hits) else list(parts)
        if not listed or not all(isinstance(part, Hits) for part in listed):
            raise OptionError("concatenate takes one or more Hits")
        qvalues = joined_if_all([part._qvalues for part in listed], "q-values")
        regions = joined_if_all([part._regions for part in listed], "region names")
        numbers: dict[layouts.MotifLabel, int] = {}
        renumbered = {
            motifs: np.array([numbers.setdefault(label, len(numbers)) for label in motifs.labels])
            for motifs in dict.fromkeys(part._motifs for part in listed)
        }
        rows = np.concatenate([part._rows for part in listed])
        rows["model"] = np.concatenate([renumbered[part._motifs][part._rows["model"]] for part in listed])
        names: list[str] = []
        places = []
        for own_names, own_places in (part._coded_names() for part in listed):
            places.append(own_places + len(names))
            names += own_names.tolist()
        return Hits(rows, Motifs(numbers), names, 0, qvalues, np.concatenate(places), regions)

    def save(self, path: Path, *, format: HitFormat | None = None, bits: bool = False) -> None:
        """Writes the file that `condpwm scan` would, whole or not at all.

        Args:
            path: a name ending in .gz gets BGZF; "-" is standard output.
            format: "tsv", "bed", "gff3", "fimo" or "parquet". The default is from the name.
            bits: add the log-odds score. Q-values and names are added if the hits have them.

        Raises:
            OptionError: the format is unknown, or has no room for a column.
            OutputError: the file cannot be written, or a name holds a tab or a line end.
            CondpwmError: Parquet is asked for without the arrow extra.
        """
        layout = layouts.choose_format(format, path, bits or self._qvalues is not None, self._regions is not None)
        self._save(path, layout, bits)

    def _header(self, layout: str, bits: bool = False) -> bytes:
        return hit_header(layout, bits, self._qvalues is not None, self._regions is not None)

    def _lines(self, layout: str, bits: bool = False) -> Iterator[Buffer]:
        writer = layouts.row_writer(layout, self._motifs.labels, bits)
        for part in (self[start : start + PART_ROWS] for start in range(0, len(self), PART_ROWS)):
            # The writer meets names in order, so each run of one name becomes a record.
            names, places = part._coded_names()
            begins_run = np.diff(places, prepend=-1) != 0
            part._rows["record"] = np.cumsum(begins_run) - 1
            qvalues = None if part._qvalues is None else part._qvalues.tobytes()
            regions = b"" if part._regions is None else layouts.as_lines(part._regions)
            yield writer.rows(part._rows.tobytes(), layouts.as_lines(names[places[begins_run]]), 0, qvalues, regions)


def _qvalues(raw: bytes | bytearray | None) -> NDArray[np.float64] | None:
    return None if raw is None else np.frombuffer(raw)


def _regions(batch: PackedHits | None) -> NDArray[np.object_] | None:
    return None if batch is None or batch.regions is None else np.array(name_list(batch.regions), object)


def named_hits(batches: Iterable[PackedHits], motifs: Motifs) -> Iterable[Hits]:
    """One `Hits` for each batch that has any; one empty one if none has."""
    lines, names, found = None, [""], False
    batch = None
    for batch in batches:
        if batch.size:
            if batch.names is not lines:
                lines, names = batch.names, name_list(batch.names)
            found = True
            yield Hits(batch.hits, motifs, names, batch.first_record, _qvalues(batch.qvalues), None, _regions(batch))
    if not found:
        yield Hits(np.empty(0, HIT), motifs, [], 0, _qvalues(batch and batch.qvalues), None, _regions(batch))


def gathered_hits(batches: Iterable[PackedHits], motifs: Motifs, names: Names, expected: int) -> Hits:
    """Room for the `expected` number is taken at once, since only the pages that are written cost anything."""
    room, used, qvalues = np.empty(min(expected * HIT.itemsize, _MOST_RESERVED), np.uint8), 0, []
    for batch in batches:
        if used + len(batch.hits) > len(room):
            room, full = np.empty(2 * (used + len(batch.hits)), np.uint8), room
            room[:used] = full[:used]
        room[used : (used := used + len(batch.hits))] = np.frombuffer(batch.hits, np.uint8)
        if batch.qvalues is not None:
            qvalues.append(batch.qvalues)
    room.resize(used, refcheck=False)
    return Hits(room.view(HIT), motifs, names, 0, _qvalues(b"".join(qvalues) if qvalues else None))
