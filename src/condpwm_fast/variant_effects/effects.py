"""What each allele of a set of variants does to the sites around it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache, partial

import numpy as np

from .. import _scan
from ..errors import InputError, OptionError, warn
from ..io.hits.layouts import spelled_labels
from ..io.regions.options import RegionChoice
from ..io.sequences.files import is_path
from ..io.spool import held_back, rereadable
from ..io.tables.aliases import read_aliases
from ..io.tables.fields import MINUS
from ..io.variants.alleles import Alleles, read_alleles
from ..messages import counted, note
from ..results.genes import Nearest
from ..results.hit_arrays import Motifs
from ..runtime import Workers
from ..scanning.nearest_genes import GeneFinder, gene_starts
from ..scanning.pipeline import Pipeline
from ..scanning.region_selection import record_names
from ..structs import CHANGE
from ..type_aliases import Buffer, Path, Progress, SequenceFile, Untyped
from .agreement import MISMATCHED, UNDECIDED, Counts, judge, looks_wrong
from .allele_context import AlleleContext, Task, starts_row, within
from .effect_rows import Changes, NamedVariantEffects, VariantEffects, rows_from
from .file_order import Found, in_file_order
from .largest import Largest
from .provisional import settle_provisional

_TASK_BASES = 1 << 21
_FIRST_BYTES = 1 << 20  # of rows that wait, so that a small file on the wrong assembly writes none


class VariantScan:
    """One run. `counts` and `effects` hold once it is done, and so do the `top` effects in `largest`."""

    def __init__(
        self,
        pipeline: Pipeline,
        sources: Sequence[SequenceFile],
        path: Path,
        choice: RegionChoice,
        names: bool,
        progress: Progress,
        top: int = 0,
    ) -> None:
        self._pipeline, self._sources, self._path, self._names = pipeline, sources, path, names
        if not is_path(path):
            raise InputError(f"the variants must be given as a path, not {type(path).__name__}")
        if pipeline.settings.gate == "context" or pipeline.settings.skip_masked:
            raise OptionError("variants takes neither the gate 'context' nor skip_masked; leave them out")
        self._aliases, self._regions = read_aliases(choice.aliases), choice._replace(aliases=None).read()
        starts = choice.genes and gene_starts(choice.genes.chosen, self._aliases)
        self.genes = GeneFinder(starts, sources, pipeline.reader(Workers(1), warn)) if starts else None
        if self._regions:
            self._regions.aliases = self._aliases
            if pipeline.follows_regions and MINUS in self._regions.strands:
                self._pipeline = pipeline.oriented
        self.counts, self.effects, self._progress, self._is_doubtful = Counts(), 0, progress, False
        self.largest = Largest(top)
        self._rows_of: Callable[[Changes, bool], list[Untyped]]  # once the alleles are read
        self._nearest: Callable[[GeneFinder, Changes], Nearest]

    def _found(self, workers: Workers, as_text: bool) -> Iterator[Found]:
        alleles = read_alleles(self._path, workers, warn)
        with ExitStack() as stack:
            if alleles.may_be_provisional and (alleles.rows["ref_size"] != alleles.rows["alt_size"]).any():
                self._sources = stack.enter_context(rereadable(self._sources))
                settle_provisional(alleles, self._pipeline, self._sources, self._aliases, workers)
            yield from self._compared(alleles, workers, as_text)

    def _compared(self, alleles: Alleles, workers: Workers, as_text: bool) -> Iterator[Found]:
        pipeline, sides = self._pipeline, None
        reader = pipeline.reader(workers, warn)
        if self._regions:
            alleles, sides = within(alleles, self._regions, cache(partial(record_names, self._sources, reader)), warn)
            note(f"{alleles.source}: {counted(len(alleles.rows), 'allele')} within the regions")
        if not len(alleles.rows):
            warn(f"{alleles.source} holds no allele to score" + " within the regions" * bool(self._regions))
            self.counts = Counts(symbolic=alleles.symbolic, skipped=alleles.skipped)
            return
        engine, is_first = pipeline.engine, starts_row(alleles)
        outcomes = np.zeros(len(alleles.rows), np.uint8)
        comparer = _scan.Comparer(engine, pipeline.settings.gc, alleles.rows.data, alleles.pool, outcomes.data)
        context = AlleleContext(alleles, sides, self._aliases, comparer.flank)
        writer = _scan.EffectWriter(
            spelled_labels("tsv", pipeline.labels), alleles.rows.data, alleles.pool, self._names
        )
        motifs = Motifs(pipeline.labels)
        self._rows_of = lambda changes, names: rows_from(changes, alleles, context.record_names, motifs, names)

        self._nearest = lambda genes, changes: genes.of_spans(
            context.record_names, *(changes[each] for each in ("chrom", "start", "end"))
        )

        def compare(task: Task) -> tuple[Found, Changes]:
            rows = comparer.changes(task.letters, task.settings.data)
            changes = np.frombuffer(rows, CHANGE)
            sizes = np.full(len(changes), CHANGE.itemsize)
            if as_text:
                packed: bytes | bytearray
                rows, packed = writer.rows(rows, task.chroms)
                if self.genes:
                    rows, packed = self.genes.names.added_to(rows, self._nearest(self.genes, changes).rows.data)
                sizes = np.frombuffer(packed, np.int64)
            numbers = task.settings["allele"]
            by_allele = np.bincount(np.searchsorted(numbers, changes["allele"]), sizes, len(numbers))
            return Found(numbers, by_allele.astype(np.int64), rows), changes

        tasks = context.tasks(self._sources, reader, min(engine.stride // 2, _TASK_BASES), engine.reach)
        so_far, done = np.zeros(UNDECIDED + 1, np.int64), 0
        for found, changes in workers.map(compare, tasks, _is_light):
            if self.largest.top:
                self.largest.add(self._rows_of(self.largest.contenders(changes), True))
            so_far += np.bincount(outcomes[found.alleles[is_first[found.alleles]]], minlength=len(so_far))
            self._is_doubtful = looks_wrong(so_far, alleles.is_unordered)
            self.effects += len(changes)
            done += len(found.alleles)
            self._progress("alleles", done, len(outcomes))
            yield found
        # What is left on a record lies past its end.
        lengths = np.array(context.selection.index.lengths_met())
        outcomes[(outcomes == 0) & (lengths >= 0)[context.chroms]] = MISMATCHED
        self.counts = judge(alleles, outcomes, is_first, warn)
        if self.genes:
            met = [number for number, name in enumerate(context.record_names) if name]
            self.genes.measure([context.record_names[each] for each in met], lengths[met])
            self.genes.report(warn)

    def text(self, workers: Workers) -> Iterator[Buffer]:
        """The rows of a TSV file. None is given while the genome looks like the wrong one."""
        texts = in_file_order(self._found(workers, as_text=True))
        first = bytearray()
        for text in texts:
            first += text
            if len(first) > _FIRST_BYTES:
                break
        rest = held_back(texts) if self._is_doubtful else texts
        first += next(rest, b"")
        yield first
        yield from rest

    def rows(self, workers: Workers) -> Iterator[list[Untyped]]:
        """In parts."""
        for packed in in_file_order(self._found(workers, as_text=False)):
            rows = self._rows_of(changes := np.frombuffer(memoryview(packed), CHANGE), self._names)
            yield self._nearest(self.genes, changes).added_to(rows) if self.genes else rows

    def result(self, rows: list[Untyped]) -> VariantEffects | NamedVariantEffects:
        found = (NamedVariantEffects if self._names else VariantEffects)(rows, *self.counts)
        return found._with_genes() if self.genes else found


def _is_light(task: Task) -> bool:
    return len(task.settings) < 32
