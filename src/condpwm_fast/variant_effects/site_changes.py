"""The difference between the masked hits of two alleles."""

from array import array
from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Integers
from ..model.counts import reverse_complement
from ..model.threshold import STRANDS
from ..results.hit_arrays import HIT, HitRows
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from .allele_context import Edits

Effect: TypeAlias = Literal["gained", "lost", "changed", "partner_gained", "partner_lost"]

CHAIN_REACH = 1000  # bases over which a run of overlapping hits is followed, beyond the usual flank
_TASK_BASES = 1 << 22
_THREADED_MOTIFS = 10


class Site(NamedTuple):
    """A window of one allele. Its start and end are coordinates of the reference."""

    energy: int
    start: int
    end: int
    reverse: bool
    letters: str
    pvalue: float | None  # None for a window that is no hit
    spacer: int
    touches: bool


class Change(NamedTuple):
    allele: int
    model: int
    effect: Effect
    ref: Site | None
    alt: Site | None


def _paired(refs: list[Site], alts: list[Site]) -> Iterator[tuple[Effect, Site | None, Site | None]]:
    """Two sites are one if they overlap, or both touch the edit. Equal energies pair first, and then the best."""
    for equal in (True, False) if refs and alts else ():
        for ref in sorted(refs):
            near = [
                alt for alt in alts if (ref.touches and alt.touches) or (ref.start < alt.end and alt.start < ref.end)
            ]
            if alt := min((each for each in near if not equal or each.energy == ref.energy), default=None):
                refs.remove(ref)
                alts.remove(alt)
                if not equal:
                    yield "changed", ref, alt
                elif (ref.spacer < 0) != (alt.spacer < 0):
                    yield "partner_gained" if ref.spacer < 0 else "partner_lost", ref, alt
    for site in refs:
        yield "lost", site, None
    for site in alts:
        yield "gained", None, site


class _Scanned:
    """Both alleles of some edits, with their hits."""

    def __init__(self, pipeline: Pipeline, edits: Edits, flank: int) -> None:
        self._pipeline, self._edits = pipeline, edits
        self._letters, self._starts, self._left = edits.haplotypes(flank)
        self._ends = np.append(self._starts[1:], len(self._letters))
        self._sizes = np.stack([edits.removed, edits.added], axis=1).ravel()
        self._widths = np.frombuffer(pipeline.engine.widths, np.uint8).astype(np.int64)
        chunks = pipeline.letter_chunks(self._letters, array("q", self._starts.tobytes()))
        self.hits = np.frombuffer(b"".join(batch.hits for batch in pipeline.batches(chunks, Workers(1))), HIT)

    def _differing(self, hits: HitRows) -> HitRows:
        """Leaves out what both alleles have: at the same bases, with the same energy and context."""
        edit, start = hits["record"] // 2, hits["start"]
        after = start - self._left[edit] - self._sizes[hits["record"]]
        touches = (start + self._widths[hits["model"]] > self._left[edit]) & (after < 0)
        place = np.where(after >= 0, ~after, start)
        keys = np.stack([hits["spacer"] < 0, hits["energy"], hits["reverse"], place, hits["model"], edit])
        order = np.lexsort(keys)
        ordered = keys[:, order]
        same = (ordered[:, 1:] == ordered[:, :-1]).all(axis=0) & ~touches[order][1:] & ~touches[order][:-1]
        shared = (np.append(same, False) | np.append(False, same))[: len(order)]
        return np.asarray(hits[order[~shared]])

    def _site(
        self, record: int, model: int, start: int, reverse: int, energy: int, pvalue: float | None, spacer: int
    ) -> Site:
        edit, width, size = record // 2, self._widths.item(model), self._sizes.item(record)
        offset, removed = start - self._left.item(edit), self._edits.removed.item(edit)
        origin, first = self._edits.start.item(edit) + self._edits.shift.item(edit), self._starts.item(record) + start
        begin = origin + (min(offset, removed) if offset < size else offset - size + removed)
        end = origin + (min(offset + width, removed) if offset + width < size else offset + width - size + removed)
        if offset + width <= 0:
            end = begin + width  # before a deletion, and not past it
        letters = self._letters[first : first + width].decode()
        letters = reverse_complement(letters) if reverse else letters
        return Site(energy, begin, end, bool(reverse), letters, pvalue, spacer, -width < offset < size)

    def _best_misses(self, model: int, records: list[int]) -> Iterator[Site | None]:
        """The best window that touches the edit in each; None if it is a hit, or if each has an unknown base."""
        pipeline, width, chosen = self._pipeline, int(self._widths[model]), np.array(records)
        firsts = np.maximum(0, self._left[chosen // 2] - width + 1)
        lasts = np.minimum(
            self._ends[chosen], self._starts[chosen] + self._left[chosen // 2] + self._sizes[chosen] + width - 1
        )
        parts = [
            self._letters[first:last]
            for first, last in zip((self._starts[chosen] + firsts).tolist(), lasts.tolist(), strict=True)
        ]
        letters = b"N".join([*parts, b"N" * width])
        track, fill = np.empty((len(letters) - width + 1, 2)), _scan.Track(pipeline.engine.gates[model]).fill
        for chunk in pipeline.letter_chunks(letters, array("q", [0])):
            fill(chunk, track.data)
        track[:, [not STRANDS[pipeline.strands[model]] & bit for bit in (1, 2)]] = np.nan
        energies, offset = np.nan_to_num(track * _scan.UNITS_PER_NAT, nan=np.inf), 0
        for record, first, part in zip(records, firsts.tolist(), parts, strict=True):
            start, reverse = divmod(int(energies[offset : offset + len(part) + 1].argmin()), 2)
            energy, offset = energies[offset + start, reverse], offset + len(part) + 1
            is_miss = pipeline.calibrations[model].cutoffs[0] < energy < np.inf
            yield self._site(record, model, first + start, reverse, int(energy), None, -1) if is_miss else None

    def changes(self, hits: HitRows) -> list[Change]:
        found: list[Change] = []
        wanting: dict[int, list[tuple[int, int]]] = {}  # by model, the changes that lack a side, and that side's record
        rows = self._differing(hits)[["record", "model", "start", "reverse", "energy", "pvalue", "spacer"]].tolist()
        for (edit, model), group in groupby(rows, lambda row: (row[0] // 2, row[1])):
            sides: tuple[list[Site], list[Site]] = [], []
            for row in group:
                sides[row[0] % 2].append(self._site(*row))
            for effect, ref, alt in _paired(*sides):
                if ref is None or alt is None:
                    wanting.setdefault(model, []).append((len(found), 2 * edit + (alt is None)))
                found.append(Change(int(self._edits.allele[edit]), model, effect, ref, alt))
        for model, wanted in wanting.items():
            misses = self._best_misses(model, [record for _, record in wanted])
            for (index, record), miss in zip(wanted, misses, strict=True):
                found[index] = found[index]._replace(alt=miss) if record % 2 else found[index]._replace(ref=miss)
        return found


class Comparer:
    """Scans a short flank, and again a long one where masking could carry a change further than that."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        widths = np.frombuffer(pipeline.engine.widths, np.uint8).astype(np.int64)
        reaches = np.array([gate.reach for gate in pipeline.engine.gates])
        self._flank = int(np.maximum(2 * reaches, reaches + 7 * widths).max())
        # Along a run of overlapping hits, masking keeps one in every three widths at least.
        self._chain: Integers = (self._flank - reaches - widths) // (3 * widths)
        self.flank, self._widest = self._flank + CHAIN_REACH, int(widths.max())

    def _near_hits(
        self, letters: bytes | bytearray | memoryview, firsts: Integers, lasts: Integers
    ) -> NDArray[np.bool_]:
        """Whether any window that passes could overlap each stretch. A masked one overlaps one that is kept."""
        batches = self._pipeline.batches(
            self._pipeline.letter_chunks(letters, array("q", [0])), Workers(1), pvalues=False
        )
        starts = np.concatenate([*(np.frombuffer(batch.hits, HIT)["start"] for batch in batches), [2**62]])
        return np.asarray(starts[np.searchsorted(starts, firsts - 2 * self._widest)] < lasts + self._widest)

    def _of_interest(self, edits: Edits) -> Edits:
        """Most alleles are far from any site and make none, which takes a tenth of the letters to see."""
        reach, (letters, ends) = self._pipeline.engine.reach, edits.changed(self._widest - 1)
        firsts, lasts = edits.start - reach, edits.start + edits.removed + reach
        low = max(0, int(firsts.min()) - self._widest)
        genome = memoryview(edits.genome)[low : lasts.max() + self._widest]
        return edits.chosen(
            self._near_hits(genome, firsts - low, lasts - low) | self._near_hits(letters, np.append(0, ends[:-1]), ends)
        )

    def _tasks(self, edits: Edits, flank: int) -> Iterator[Edits]:
        step = max(1, _TASK_BASES // (4 * flank))
        return (edits.chosen(slice(start, start + step)) for start in range(0, len(edits.allele), step))

    def _compare(self, edits: Edits, flank: int) -> list[Change]:
        scanned = _Scanned(self._pipeline, edits, flank)
        if flank == self.flank:
            return scanned.changes(scanned.hits)
        records, models = scanned.hits["record"].astype(np.int64), len(self._chain)
        pairs, counts = np.unique(records * models + scanned.hits["model"], return_counts=True)
        again = np.zeros(len(edits.allele), bool)
        again[pairs[counts >= self._chain[pairs % models]] // models // 2] = True
        changes = scanned.changes(scanned.hits[~again[records // 2]])
        for task in self._tasks(edits.chosen(again), self.flank):
            changes += self._compare(task, self.flank)
        return changes

    def changes(self, batches: Iterator[Edits], workers: Workers) -> Iterator[Change]:
        tasks = (
            task
            for edits in batches
            if len(edits.allele)
            for task in self._tasks(self._of_interest(edits), self._flank)
        )
        # With few motifs the work is mostly Python's, and threads would only wait for one another.
        is_light = len(self._chain) < _THREADED_MOTIFS
        for found in workers.map(lambda task: self._compare(task, self._flank), tasks, lambda _: is_light):
            yield from found
