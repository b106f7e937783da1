"""What each allele of a set of variants does to the sites around it."""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import _scan
from ..errors import InputError, OptionError, warn
from ..io.regions.chrom_names import read_aliases
from ..io.regions.options import RegionChoice
from ..io.regions.region_list import MINUS
from ..io.sequences.files import is_path
from ..io.spool import held_back
from ..io.variants.alleles import read_alleles
from ..messages import counted, note
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..type_aliases import Buffer, Path, Progress, SequenceFile, Untyped
from .agreement import MISMATCHED, UNDECIDED, Counts, judge, looks_wrong
from .allele_context import AlleleContext, Task, starts_row, within
from .effect_rows import rows_from
from .file_order import Found, in_file_order
from .largest import Largest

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
        if self._regions:
            self._regions.aliases = self._aliases
            if pipeline.follows_regions and MINUS in self._regions.strands:
                self._pipeline = pipeline.oriented
        self.counts, self.effects, self._progress, self._is_doubtful = Counts(), 0, progress, False
        self.largest = Largest(top)

    def _exact_writer(self, most: int) -> _scan.EffectWriter:
        labels = [
            (b"%d" % index, b"", each.width, each.has_partner) for index, each in enumerate(self._pipeline.labels)
        ]
        return _scan.EffectWriter(labels, False, True, most)

    def _found(self, writer: _scan.EffectWriter, workers: Workers) -> Iterator[Found]:
        pipeline, alleles, sides = self._pipeline, read_alleles(self._path, workers, warn), None
        if self._regions:
            alleles, sides = within(alleles, self._regions, warn)
            note(f"{alleles.source}: {counted(len(alleles.rows), 'allele')} within the regions")
        if not len(alleles.rows):
            warn(f"{alleles.source} holds no allele to score" + " within the regions" * bool(self._regions))
            self.counts = Counts(symbolic=alleles.symbolic, skipped=alleles.skipped)
            return
        engine, outcomes, is_first = pipeline.engine, np.zeros(len(alleles.rows), np.uint8), starts_row(alleles)
        comparer = _scan.Comparer(
            engine, pipeline.settings.gc, alleles.rows.data, alleles.pool, alleles.is_unordered, outcomes.data
        )
        context, so_far, done = (
            AlleleContext(alleles, sides, self._aliases, comparer.flank),
            np.zeros(UNDECIDED + 1, np.int64),
            0,
        )

        writers = [writer, self._exact_writer(self.largest.top)] if self.largest.top else [writer]

        def compare(task: Task) -> tuple[Found, int, Buffer]:
            (text, count, sizes), *more = comparer.rows(task.letters, task.settings.data, task.names, writers)
            return Found(task.settings[:, 0], np.frombuffer(sizes, np.int64), text), count, more[0][0] if more else b""

        reader, bases = pipeline.reader(workers, warn), min(engine.stride // 2, _TASK_BASES)
        tasks = context.tasks(self._sources, reader, bases, engine.reach)
        for found, count, largest in workers.map(compare, tasks, _is_light):
            self.largest.add(rows_from(largest, pipeline.labels, True))
            so_far += np.bincount(outcomes[found.alleles[is_first[found.alleles]]], minlength=len(so_far))
            self._is_doubtful, self.effects = looks_wrong(so_far, alleles.is_unordered), self.effects + count
            self._progress("alleles", done := done + len(found.alleles), len(outcomes))
            yield found
        # What is left on a record lies past its end.
        outcomes[(outcomes == 0) & (np.array(context.selection.index.lengths_met()) >= 0)[context.chroms]] = MISMATCHED
        self.counts = judge(alleles, outcomes, is_first, warn)

    def text(self, workers: Workers) -> Iterator[Buffer]:
        """The rows of a TSV file. None is given while the genome looks like the wrong one."""
        labels = [
            (each.name.encode(), each.factor.encode(), each.width, each.has_partner) for each in self._pipeline.labels
        ]
        texts, first = in_file_order(self._found(_scan.EffectWriter(labels, self._names, False), workers)), bytearray()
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
        for text in in_file_order(self._found(self._exact_writer(0), workers)):
            yield list(rows_from(text, self._pipeline.labels, self._names))


def _is_light(task: Task) -> bool:
    return len(task.settings) < 32
