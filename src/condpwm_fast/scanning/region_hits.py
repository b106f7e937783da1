"""Hits by the region that they lie in: which one, and the best of each."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..array_types import Indices, Integers
from ..io.regions.region_list import RegionList
from ..results.hit_arrays import HIT, HitRows, pair_keys
from ..results.packed_hits import PackedHits, name_list

# A region on one record. `region` is its place in the input; -1 for a whole record.
PLACE = np.dtype([("record", "i8"), ("start", "i8"), ("end", "i8"), ("region", "i8")])
_PAIR_BITS = 18


def runs(firsts: Indices, sizes: Indices) -> Indices:
    """The numbers from each first on, as many as its size."""
    return np.asarray(np.arange(sizes.sum()) + np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes))


def hits_inside(places: NDArray[np.void], hits: HitRows, widths: Integers) -> Iterator[tuple[Indices, Indices]]:
    """Each place with each hit that lies wholly in it. Places may overlap without limit, so they come in parts."""
    keys = pair_keys(hits["record"], hits["start"])
    firsts, lasts = (np.searchsorted(keys, pair_keys(places["record"], places[edge])) for edge in ("start", "end"))
    parts = np.flatnonzero(np.diff(np.cumsum(lasts - firsts) >> _PAIR_BITS)) + 1
    for part in np.split(np.arange(len(places)), parts):
        sizes = lasts[part] - firsts[part]
        place, hit = np.repeat(part, sizes), runs(firsts[part], sizes)
        inside = hits["start"][hit] + widths[hits["model"][hit]] <= places["end"][place]
        yield place[inside], hit[inside]


class SortedRegions:
    def __init__(self, regions: RegionList) -> None:
        self.regions = regions
        self.numbers, self.starts, self.ends = (
            np.frombuffer(column, np.int64) for column in (regions.chrom_numbers, regions.starts, regions.ends)
        )
        self._order = np.lexsort((self.ends, self.starts, self.numbers))
        self._by_start = pair_keys(self.numbers, self.starts)[self._order]
        self._by_reach = np.maximum.accumulate(pair_keys(self.numbers, self.ends)[self._order])

    def on(self, names: Sequence[str], first_record: int, start: int = -1, stop: int = 1 << 60) -> NDArray[np.void]:
        """In order, the places on these records; less some that end by `start` or begin after `stop`.

        `start` counts on the first record, and `stop` on the last.
        """
        numbers = np.array([self.regions.chroms.get(name, -1) for name in names])
        lows, highs = np.full(len(names), -1), np.full(len(names), 1 << 60)
        lows[:1], highs[-1:] = start, stop
        firsts = np.searchsorted(self._by_reach, pair_keys(numbers, lows), "right")
        sizes = np.maximum(0, np.searchsorted(self._by_start, pair_keys(numbers, highs), "right") - firsts)
        regions = self._order[runs(firsts, sizes)]
        places = np.empty(len(regions), PLACE)
        places["record"] = first_record + np.repeat(np.arange(len(names)), sizes)
        places["start"], places["end"], places["region"] = self.starts[regions], self.ends[regions], regions
        return places

    def pairs(
        self, hits: HitRows, names: Sequence[str], first_record: int, widths: Integers
    ) -> tuple[Indices, Indices]:
        """Each region with each hit in it."""
        found = [(np.empty(0, np.intp),) * 2]
        if len(hits):
            first, last = (int(hits["record"][end]) for end in (0, -1))
            places = self.on(names[first - first_record : last - first_record + 1], first, *hits["start"][[0, -1]])
            found += [(places["region"][place], hit) for place, hit in hits_inside(places, hits, widths)]
        regions, chosen = map(np.concatenate, zip(*found, strict=True))
        return regions, chosen


def _with_names(batches: Iterable[PackedHits]) -> Iterator[tuple[PackedHits, HitRows, list[str]]]:
    lines, names = None, [""]
    for batch in batches:
        if batch.names is not lines:
            lines, names = batch.names, name_list(batch.names)
        yield batch, np.frombuffer(batch.hits, HIT), names


def named(batches: Iterable[PackedHits], regions: SortedRegions | None, widths: Integers) -> Iterator[PackedHits]:
    """Gives each hit the names of the regions that hold it, or else its record's."""
    for batch, hits, names in _with_names(batches):
        if batch.regions is not None:
            yield batch
        elif regions is None:
            yield batch._replace(regions=[names[record] for record in (hits["record"] - batch.first_record).tolist()])
        else:
            region, hit = regions.pairs(hits, names, batch.first_record, widths)
            order, labels, own = np.lexsort((region, hit)), [""] * len(hits), regions.regions.names or []
            for number, index in zip(region[order].tolist(), hit[order].tolist(), strict=True):
                labels[index] += "," + own[number]
            yield batch._replace(regions=[label[1:] or "." for label in labels])


def best_of_each(
    batches: Iterable[PackedHits], regions: SortedRegions | None, widths: Integers
) -> Iterator[PackedHits]:
    """The best hit of each motif in each region or record, in order of place. A tie goes to the first."""
    candidate = np.dtype([("hit", HIT), ("qvalue", "f8"), ("region", "i8")])
    held = np.empty(0, candidate)
    for batch, hits, names in _with_names(batches):
        region, chosen = np.full(len(hits), -1), np.arange(len(hits))
        if regions is not None:
            region, chosen = regions.pairs(hits, names, batch.first_record, widths)
        new = np.zeros(len(chosen), candidate)
        new["hit"], new["region"] = hits[chosen], region
        if batch.qvalues is not None:
            new["qvalue"] = np.frombuffer(batch.qvalues)[chosen]
        held = np.concatenate([held, new])
        rows = held["hit"]
        cells = rows["model"], held["region"], rows["record"]
        order = np.lexsort((rows["energy"], *cells))
        held = held[order[np.any([np.diff(key[order].astype(np.int64), prepend=-2) != 0 for key in cells], axis=0)]]
        rows = held["hit"]
        held = held[np.lexsort((held["region"], rows["reverse"], rows["model"], rows["start"], rows["record"]))]

        is_open = held["hit"]["record"] >= batch.settled[0]
        if regions is not None:
            is_open &= regions.ends[held["region"]] > batch.settled[1]
        ready, held = np.split(held, [np.append(is_open, True).argmax()])
        own = regions and regions.regions.names
        yield batch._replace(
            hits=bytearray(ready["hit"].tobytes()),
            qvalues=None if batch.qvalues is None else ready["qvalue"].tobytes(),
            regions=[own[number] for number in ready["region"].tolist()] if own else None,
        )
