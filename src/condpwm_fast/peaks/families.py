"""Groups enriched motifs that hit the same sites."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from ..array_types import Indices
from ..model.model import Model
from ..model.threshold import Threshold
from ..results.columns import Probability
from .best_sites import hits_in, pipeline_for
from .enrichment import ENRICHED, EnrichedMotif, Enrichment, Tested
from .peak_set import PeakSet

JOINS = 0.25  # the share of a motif's sites that a family must cover to take it in
EXTENDS = 0.5  # and for its sites to become the family's too


class EnrichedFamily(NamedTuple):
    """The figures are those of its best motif. `members` lists all its motifs, and `member_names` their factors."""

    motif: str
    motif_name: str
    peaks: int
    controls: int
    fold: Annotated[float, ".3f"]
    auc: Annotated[float, ".4f"]
    pvalue: Probability
    qvalue: Probability
    size: int
    members: tuple[str, ...]
    member_names: tuple[str, ...]


class EnrichedFamilies(Tested[EnrichedFamily], row_type=EnrichedFamily):
    """A row for each family of the motifs enriched at q < 0.05, best first."""


class Family(NamedTuple):
    members: list[EnrichedMotif]  # best first
    model: Model  # of the best
    offsets: Indices  # of its best site's centre in each peak that has one, from that peak's centre

    def row(self) -> EnrichedFamily:
        factors = tuple(dict.fromkeys(each.motif_name for each in self.members))
        return EnrichedFamily(*self.members[0], len(self.members), tuple(each.motif for each in self.members), factors)


def find_families(
    found: Enrichment, library: Sequence[Model], threshold: Threshold, peaks: PeakSet, threads: int | None
) -> list[Family]:
    """Each motif in turn joins the family whose sites cover most of its own, or else starts one."""
    rows, by_name = [row for row in found if row.qvalue < ENRICHED], {model.name: model for model in library}
    if not rows:
        return []
    models = [by_name[row.motif] for row in rows]
    hits = hits_in(pipeline_for(models, threshold, threads), peaks, best=True)
    order, families = np.argsort(hits["model"], kind="stable"), list[Family]()
    records, starts = hits["record"][order], hits["start"][order]
    bounds = np.searchsorted(hits["model"][order], np.arange(len(rows) + 1))
    owners = np.zeros(len(peaks.codes), np.min_scalar_type(len(rows)))  # the first family to cover each base, plus one
    for row, model, first, last in zip(rows, models, bounds, bounds[1:], strict=False):
        places = peaks.starts[records[first:last]] + starts[first:last]
        covered = np.bincount(owners[places + model.width // 2], minlength=2)[1:] / len(places)
        if covered.max() >= JOINS:
            families[number := int(covered.argmax())].members.append(row)
            if covered.max() < EXTENDS:
                continue
        else:
            number = len(families)
            offsets = starts[first:last] + (model.width - peaks.lengths[records[first:last]]) // 2
            families.append(Family([row], model, offsets))
        bases = (places[:, np.newaxis] + np.arange(model.width)).ravel()
        owners[bases[owners[bases] == 0]] = number + 1
    return families
