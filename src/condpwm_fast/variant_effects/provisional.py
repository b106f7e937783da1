"""Whether a PLINK 2 file's REF is the genome's. Made from a .bim, it is just the commoner allele."""

from collections.abc import Mapping, Sequence

import numpy as np

from .. import _scan
from ..errors import warn
from ..io.variants.alleles import Alleles
from ..messages import muted
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..type_aliases import SequenceFile
from .agreement import AGREES, SWAPPED
from .allele_context import AlleleContext

_SAMPLE = 2000  # substitutions
_SWAPPED_SHARE = 0.01  # a lift-over swaps fewer; taking the commoner allele swaps about one in five


def settle_provisional(
    alleles: Alleles, pipeline: Pipeline, sources: Sequence[SequenceFile], aliases: Mapping[str, str], workers: Workers
) -> None:
    """Marks the alleles as unordered if the substitutions, which fit the genome only one way, show that they are."""
    rows = alleles.rows[alleles.rows["ref_size"] == alleles.rows["alt_size"]]
    rows = rows[:: max(1, len(rows) // _SAMPLE)].copy()
    outcomes = np.zeros(len(rows), np.uint8)
    if len(rows):
        comparer = _scan.Comparer(pipeline.engine, pipeline.settings.gc, rows.data, alleles.pool, outcomes.data)
        context = AlleleContext(alleles._replace(rows=rows), None, aliases, comparer.flank)
        context.selection.is_sample = True
        with muted():
            for task in context.tasks(
                sources, pipeline.reader(workers, lambda _: None), 1 << 20, pipeline.engine.reach
            ):
                comparer.changes(task.letters, task.settings.data)
    agreeing, swapped = (int(np.count_nonzero(outcomes == each)) for each in (AGREES, SWAPPED))
    if swapped > _SWAPPED_SHARE * (agreeing + swapped):
        alleles.rows["is_unordered"] = True
    elif not agreeing:
        warn(
            f"{alleles.source}: PLINK's REF may be provisional, and no SNV shows whether it is, so the indels are "
            "taken as written; to be sure, run plink2 with --ref-from-fa"
        )
