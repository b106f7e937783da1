"""The tests behind `enrich`: peaks against controls, or each group of peaks against the rest."""

from typing import NamedTuple

import numpy as np

from .. import _scan
from ..messages import excerpt
from ..model.threshold import Threshold
from ..peaks.controls import Comparison, check_matched
from ..peaks.enrichment import EnrichedMotif, best_hits, compared, strata_of
from ..peaks.families import Family, find_families
from ..peaks.groups import Groups
from ..peaks.peak_input import Losses, PeakReading
from ..peaks.peak_set import PeakSet
from ..peaks.strata import Strata, say_unmatched
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..type_aliases import Direction


class Method(NamedTuple):
    pipeline: Pipeline
    pvalue: float
    direction: Direction
    is_matched: bool
    options: PeakReading


class Test(NamedTuple):
    group: str  # empty against controls
    strata: Strata
    rows: list[EnrichedMotif]

    @property
    def size(self) -> int:
        return int(self.strata.is_ours.sum())


class Findings(NamedTuple):
    """With groups there are no controls."""

    method: Method
    tests: list[Test]
    peaks: PeakSet
    controls: PeakSet | None
    control_kind: str
    losses: dict[str, Losses]

    def families(self) -> list[Family]:
        self.method.options.tell("finding families")
        settings, sequences = self.method.pipeline.settings, self.peaks
        if self.controls is not None and self.method.direction != "enriched":
            sequences = sequences.joined(self.controls)
        rows, sides = [each.rows for each in self.tests], [each.strata.is_ours for each in self.tests]
        threshold = Threshold.choose(pvalue=self.method.pvalue)
        return find_families(rows, sides, settings.models, threshold, sequences, settings.threads)


def against_controls(comparison: Comparison, method: Method) -> Findings:
    pipeline, peaks, progress = method.pipeline, comparison.peaks, method.options.progress
    hits = _scan.BestEnergies(len(pipeline.labels))
    with Workers(pipeline.settings.threads) as workers:
        pending = workers.start(comparison.controls)  # shuffling is serial, so the peaks are scanned meanwhile
        best_hits(pipeline, peaks, hits, workers, "scanning peaks", progress)
        best_hits(pipeline, controls := pending(), hits, workers, "scanning controls", progress)
        strata = strata_of(peaks, controls, method.is_matched)
        (rows,) = compared(pipeline, hits, [strata], method.direction, method.is_matched, workers)
    if not method.is_matched:
        check_matched(peaks, controls)
    elif comparison.kind != "shuffle":
        say_unmatched(strata.unmatched, len(peaks), "control")
    return Findings(method, [Test("", strata, rows)], peaks, controls, comparison.kind, comparison.losses)


def between_groups(groups: Groups, method: Method) -> Findings:
    pipeline, peaks = method.pipeline, groups.peaks
    hits = _scan.BestEnergies(len(pipeline.labels))
    strata = [Strata.of(peaks.composition, is_member, method.is_matched) for is_member in groups.members.values()]
    with Workers(pipeline.settings.threads) as workers:
        best_hits(pipeline, peaks, hits, workers, "scanning peaks", method.options.progress)
        rows = compared(pipeline, hits, strata, method.direction, method.is_matched, workers)
    tests = list(map(Test, groups.members, strata, rows))
    if method.is_matched:
        worst = tests[int(np.argmax([each.strata.unmatched / each.size for each in tests]))]
        say_unmatched(
            worst.strata.unmatched,
            worst.size,
            "other peak",
            f" of {excerpt(worst.group)}, the group that is worst matched,",
        )
    return Findings(method, tests, peaks, None, "", {"peaks": groups.losses})
