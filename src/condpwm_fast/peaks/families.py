"""Groups the motifs that were called and that hit the same sites."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from ..array_types import Flags, Indices
from ..model.counts import information
from ..model.model import Model
from ..model.threshold import Threshold
from ..results.columns import Probability
from .best_sites import hits_in, pipeline_for
from .enrichment import ENRICHED, EnrichedMotif, Tested, TestedGroups
from .peak_set import PeakSet

JOINS = 0.25  # the share of a motif's sites that a family must cover to take it in
EXTENDS = 0.5  # and for its sites to become the family's too
_CORE = 8  # columns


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


class GroupFamily(NamedTuple):
    """As an `EnrichedFamily`, of the motifs that are called in one group."""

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
    group: str


class EnrichedFamilies(Tested[EnrichedFamily], row_type=EnrichedFamily):
    """A row for each family of the motifs called at q < 0.05, best first."""


class GroupFamilies(TestedGroups[GroupFamily], row_type=GroupFamily):
    """A row for each group and each family that is called in it; within a group, best first."""


class Family(NamedTuple):
    members: list[EnrichedMotif]  # best first, each by its best test
    model: Model  # of the best
    test: int  # in which that is best
    offsets: Indices  # of its best site's centre from the centre of each of that test's peaks that has one


def family_rows(families: Sequence[Family], rows: Sequence[EnrichedMotif]) -> Iterator[EnrichedFamily]:
    """Of one test's rows. Enriched and depleted motifs never share one."""
    family_of = {each.motif: number for number, family in enumerate(families) for each in family.members}
    called: dict[tuple[int, bool], list[EnrichedMotif]] = {}
    for row in (row for row in rows if row.qvalue < ENRICHED):
        called.setdefault((family_of[row.motif], row.fold > 1), []).append(row)
    for members in called.values():
        factors = tuple(dict.fromkeys(each.motif_name for each in members))
        yield EnrichedFamily(*members[0], len(members), tuple(each.motif for each in members), factors)


def _core_centre(model: Model) -> int:
    """The middle of its most informative columns. In a long matrix, that may be far from its own middle."""
    bits = [information((row,), model.pseudocount) for row in model.matrix()]
    width = min(_CORE, model.width)
    return int(np.convolve(bits, np.ones(width), "valid").argmax()) + width // 2


def _best_calls(tests: Sequence[Sequence[EnrichedMotif]]) -> list[tuple[EnrichedMotif, int]]:
    """Each motif that is called, with the test in which it does best; best first."""
    called = [(row, number) for number, rows in enumerate(tests) for row in rows if row.qvalue < ENRICHED]
    best: dict[str, tuple[EnrichedMotif, int]] = {}
    for row, number in sorted(called, key=lambda pair: pair[0].pvalue):
        best.setdefault(row.motif, (row, number))
    return list(best.values())


def find_families(
    tests: Sequence[Sequence[EnrichedMotif]],
    sides: Sequence[Flags],
    library: Sequence[Model],
    threshold: Threshold,
    sequences: PeakSet,
    threads: int | None,
) -> list[Family]:
    """Each motif in turn joins the family whose sites cover most of its own, or else starts one.

    `sides` says which sequences are each test's peaks. A depleted motif is judged by its sites in the others.
    """
    calls, by_name = _best_calls(tests), {model.name: model for model in library}
    if not calls:
        return []
    models = [by_name[row.motif] for row, _ in calls]
    hits = hits_in(pipeline_for(models, threshold, threads), sequences, best=True)
    order, families = np.argsort(hits["model"], kind="stable"), list[Family]()
    records, starts, reverse = (hits[column][order] for column in ("record", "start", "reverse"))
    bounds = np.searchsorted(hits["model"][order], np.arange(len(calls) + 1))
    # The first family to cover each base, plus one.
    owners = np.zeros(len(sequences.codes), np.min_scalar_type(len(calls)))
    for (row, test), model, first, last in zip(calls, models, bounds, bounds[1:], strict=False):
        own = slice(first, last)
        places, is_in_peak = sequences.starts[records[own]] + starts[own], sides[test][records[own]]
        centre = _core_centre(model)
        core = np.where(reverse[own], model.width - 1 - centre, centre)
        is_telling = is_in_peak == (row.fold > 1)
        covering = [owners[(places + offset)[is_telling]] for offset in (model.width // 2, core)]
        counts = [np.bincount(each, minlength=len(families) + 2)[1:] for each in covering]
        covered = np.max(counts, axis=0) / max(1, is_telling.sum())
        if covered.max() >= JOINS:
            families[number := int(covered.argmax())].members.append(row)
            if covered.max() < EXTENDS:
                continue
        else:
            number = len(families)
            offsets = starts[own] + (model.width - sequences.lengths[records[own]]) // 2
            families.append(Family([row], model, test, offsets[is_in_peak]))
        bases = (places[:, np.newaxis] + np.arange(model.width)).ravel()
        owners[bases[owners[bases] == 0]] = number + 1
    return families
