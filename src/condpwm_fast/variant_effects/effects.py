"""What each allele of a set of variants does to the sites around it."""

from collections.abc import Iterator
from typing import Literal, overload

import numpy as np

from .. import _scan
from ..errors import InputError, OptionError, warn
from ..io.motifs.sources import MotifSource
from ..io.regions.chrom_names import read_aliases
from ..io.regions.options import RegionChoice
from ..io.regions.region_list import MINUS
from ..io.sequences.files import genome_sources, is_path
from ..io.spool import held_back
from ..io.variants.alleles import read_alleles
from ..messages import counted, note
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..scanning.scanner import Scanner, pipeline_from
from ..type_aliases import Aliases, Buffer, Genome, Path, Progress, Regions, Untyped
from .agreement import MISMATCHED, UNDECIDED, Counts, judge, looks_wrong
from .allele_context import AlleleContext, Task, starts_row, within
from .effect_rows import NamedVariantEffects, VariantEffects, rows_from
from .file_order import Found, in_file_order

_TASK_BASES = 1 << 21
_FIRST_BYTES = 1 << 20  # of rows that wait, so that a small file on the wrong assembly writes none


class VariantScan:
    """One run. `counts` and `effects` hold once it is done."""

    def __init__(
        self, pipeline: Pipeline, genome: Genome, path: Path, choice: RegionChoice, names: bool, progress: Progress
    ) -> None:
        self._pipeline, self._sources, self._path, self._names = pipeline, genome_sources(genome), path, names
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

    def _found(self, writer: _scan.EffectWriter, workers: Workers) -> Iterator[Found]:
        pipeline, alleles, sides = self._pipeline, read_alleles(self._path, workers, warn), None
        if self._regions:
            alleles, sides = within(alleles, self._regions, warn)
            note(f"{alleles.source}: {counted(len(alleles.rows), 'allele')} within the regions")
        if not len(alleles.rows):
            warn(f"{alleles.source} holds no allele to judge" + " within the regions" * bool(self._regions))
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

        def compare(task: Task) -> tuple[Found, int]:
            text, count, sizes = comparer.rows(task.letters, task.settings.data, task.names, writer)
            return Found(task.settings[:, 0], np.frombuffer(sizes, np.int64), text), count

        reader, bases = pipeline.reader(workers, warn), min(engine.stride // 2, _TASK_BASES)
        for found, count in workers.map(compare, context.tasks(self._sources, reader, bases, engine.reach), _is_light):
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
        labels = self._pipeline.labels
        numbered = [(b"%d" % index, b"", each.width, each.has_partner) for index, each in enumerate(labels)]
        for text in in_file_order(self._found(_scan.EffectWriter(numbered, False, True), workers)):
            yield list(rows_from(text, labels, self._names))


def _is_light(task: Task) -> bool:
    return len(task.settings) < 32


@overload
def variants(
    genome: Genome, vcf: Path | None = None, models: MotifSource | Scanner = ..., *, names: Literal[False] = False,
    variants: Path | None = ..., regions: Regions | None = ..., around: int | None = ...,
    regions_from: Literal[0, 1] | None = ..., aliases: Aliases | None = ..., pvalue: float | None = ...,
    threads: int | None = ..., progress: Progress | None = ...,
) -> VariantEffects: ...  # fmt: skip
@overload
def variants(
    genome: Genome, vcf: Path | None = None, models: MotifSource | Scanner = ..., *, names: Literal[True],
    variants: Path | None = ..., regions: Regions | None = ..., around: int | None = ...,
    regions_from: Literal[0, 1] | None = ..., aliases: Aliases | None = ..., pvalue: float | None = ...,
    threads: int | None = ..., progress: Progress | None = ...,
) -> NamedVariantEffects: ...  # fmt: skip
def variants(
    genome: Genome,
    vcf: Path | None = None,
    models: MotifSource | Scanner = "dorsal",
    *,
    names: bool = False,
    variants: Path | None = None,
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    pvalue: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> VariantEffects | NamedVariantEffects:
    """Finds the sites that each allele makes, breaks or changes, and those whose partner it makes or breaks.

    Args:
        genome: as `clusters` takes it.
        vcf, variants: two names for one argument: a VCF, BED with alleles, a GWAS table, or a list such as 1-12345-A-G.
            It may be compressed, and in any order. Each allele is judged alone.
        models: anything that `read_motifs` takes; or a Scanner, for its other settings.
        names: add the columns `motif_name` and `delta_bits`.
        regions, around, regions_from: keep just the variants in these, as `Scanner.scan_file` takes them.
        aliases: other names of the chromosomes, as UCSC's chromAlias table or a mapping.
        pvalue: the threshold. The default is a scan's, specificity 1e-4.
        threads: the default is every core that the process may use.
        progress: called with a stage's name, its steps done and its steps in all.

    Returns:
        A row for each allele and site that differs.

    Raises:
        InputError: a file cannot be read, no chromosome matches, or the genome looks like the wrong assembly.
        OptionError: an argument is out of range, or at odds with another.
    """
    if (path := variants if vcf is None else vcf) is None or not (vcf is None or variants is None):
        raise OptionError("give the variants' file once, as the second argument or as variants=")
    pipeline, choice = (
        pipeline_from(models, pvalue, None, threads),
        RegionChoice(regions, around, regions_from, aliases),
    )
    scan = VariantScan(pipeline, genome, path, choice, bool(names), progress or (lambda *_: None))
    with Workers(pipeline.settings.threads) as workers:
        rows = [row for part in scan.rows(workers) for row in part]
    return (NamedVariantEffects if names else VariantEffects)(rows, *scan.counts)
