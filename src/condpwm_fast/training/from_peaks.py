"""From peaks to the model that does best on peaks it has not seen."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _scan
from .._version import __version__
from ..array_types import Indices
from ..errors import InputError, warn
from ..io.sequences.files import is_path
from ..messages import counted, excerpt, note
from ..model.model import Model
from ..model.naming import factor_name
from ..model.threshold import Threshold
from ..model.training_record import Contender, PartnerRecord, PeakTraining
from ..peaks.best_sites import pipeline_for, plain, trimmed
from ..peaks.controls import Comparison, Control, cut_to_lengths, read_comparison
from ..peaks.enrichment import DEFAULT_PVALUE, ENRICHED, most_enriched
from ..peaks.partners import DEFAULT_EVALUE, FEWEST_ANCHORS, PartnerSearch, anchored_flanks, flank_for
from ..peaks.peak_input import PeakReading, check_room
from ..peaks.peak_set import PeakSet
from ..peaks.strata import say_unmatched
from ..scanning.pipeline import Pipeline
from ..type_aliases import PeakSource, Progress
from .anchors import Anchor, as_given, grown
from .mixture import fit_span, layout_of, site_count
from .model_selection import CONTENDERS, SMALLEST_GAIN, Contest
from .sample import Sample

FOLDS = 5
FEWEST_PEAKS = 50
RIVALS = 3  # of the most enriched motifs, which compete to be the anchor if none is given
WEAK_AUC = 0.6  # a given anchor under this barely tells peaks from controls
BETTER_BY = 0.05
_MOST_JUDGED = 5000  # peaks, and controls, that anchors are compared on


class Candidates(NamedTuple):
    anchor: Model | None
    library: Sequence[Model]  # for the anchor, if none is given
    partners: Sequence[Model]


class _Fit(NamedTuple):
    anchor: Anchor
    models: dict[Contender, Model]  # the last two only with a partner
    partner: PartnerRecord | None
    obstacle: str = ""  # why there is none

    def __str__(self) -> str:
        partner = self.partner and "{name} {side}, strand {strand}, spacer {spacer}".format(**self.partner)
        return f"{self.anchor} with {partner or 'no partner'}"


class _Procedure:
    """Every choice that is made from data, so that each fold can make them afresh."""

    def __init__(self, candidates: Candidates, threads: int | None) -> None:
        self._anchor = candidates.anchor
        self._search = PartnerSearch(candidates.partners, threads, candidates.library)
        self._threads = threads
        self._library = {model.name: model for model in candidates.library}

    @cached_property
    def _pipeline(self) -> Pipeline:
        return pipeline_for(list(self._library.values()), Threshold("pvalue", DEFAULT_PVALUE), self._threads)

    def most_enriched(self, peaks: PeakSet, controls: PeakSet) -> tuple[list[Model], bool]:
        """And whether any is significant. If none is, just the first."""
        rows = most_enriched(self._pipeline, peaks, controls)[:RIVALS] if self._library else []
        significant = [row for row in rows if row.qvalue <= ENRICHED]
        return [self._library[row.motif] for row in significant or rows[:1]], bool(significant)

    def rivals(self, peaks: PeakSet, controls: PeakSet, must_be_enriched: bool = False) -> list[Model]:
        if self._anchor:
            return [self._anchor]
        motifs, is_enriched = self.most_enriched(peaks, controls)
        if must_be_enriched and not is_enriched:
            raise InputError(
                f"no motif of the library is enriched at q < {ENRICHED}, so none can be the anchor; give -m"
            )
        return motifs

    def _fit(self, anchor: Anchor, peaks: PeakSet) -> _Fit:
        models: dict[Contender, Model] = {"given": anchor.given, "retrained": anchor.retrained}
        # Retraining draws a close partner into the weak ends, which would then hide it.
        site, flank = trimmed(anchor.retrained, anchor.start), flank_for(peaks)
        flanks = anchored_flanks(site, peaks, flank, self._threads)
        if len(flanks) < FEWEST_ANCHORS:
            return _Fit(
                anchor, models, None, f"only {len(flanks)} peaks have a site with {flank} bases on each side to search"
            )
        found = self._search.around(site, flanks, DEFAULT_EVALUE).details
        if not found:
            return _Fit(
                anchor, models, None, f"no partner has a preferred place beside the anchor (E < {DEFAULT_EVALUE})"
            )
        partner = next((each for each in found if layout_of(site.width, each)[1] <= _scan.MAX_WIDTH), None)
        if partner is None:
            far = f"the partner {found[0]['factor']} lies too far off for a model of {_scan.MAX_WIDTH} positions"
            return _Fit(anchor, models, None, far)
        models["wide"], models["conditional"] = fit_span(site, partner, peaks)
        return _Fit(anchor, models, partner)

    def fit(self, motifs: Sequence[Model], sample: Sample) -> _Fit:
        """Of the anchor whose best model best tells these peaks from these controls."""
        peaks = sample.peaks
        if self._anchor:
            return self._fit(as_given(self._anchor, peaks), peaks)
        judged = sample.chosen(*(np.arange(size) % (size // _MOST_JUDGED + 1) == 0 for size in map(len, sample[:2])))
        scored = []
        for motif in motifs:
            forms = [own := as_given(motif, peaks), *filter(None, [grown(own, peaks)])]
            auc, anchor = max(((judged.auc(each.retrained), each) for each in forms), key=lambda pair: pair[0])
            fit = self._fit(anchor, peaks)
            # A model that spans a partner is kept only for a clear gain, so it must show one here too.
            spanning = judged.auc(fit.models["conditional"]) - SMALLEST_GAIN if fit.partner else 0
            scored.append((max(auc, spanning), fit))
        return max(scored, key=lambda pair: pair[0])[1]

    def explained(self, fit: _Fit, peaks: PeakSet) -> _Fit:
        """A grown anchor may have taken in its partner, which must not then be said to be absent."""
        anchor = fit.anchor
        if fit.partner or anchor.start is anchor.given:
            return fit
        if not (partner := self._fit(as_given(anchor.given, peaks), peaks).partner):
            return fit
        return fit._replace(
            obstacle=f"the anchor did best grown to {anchor.start.width} positions. Before it grew, it had the partner "
            f"{partner['factor']} {partner['side']} at a spacer of {partner['spacer']}; to test that pair, give "
            f"{anchor.given.name} with -m"
        )


def _folds(comparison: Comparison, controls: PeakSet) -> list[Indices]:
    """Of the peaks and of the controls. A shuffle shares its peak's fold, and so does any copy that cleaning left."""
    peaks, generator = comparison.peaks, np.random.default_rng(comparison.seed)
    ours = generator.permutation(len(peaks)) % FOLDS
    if comparison.kind == "shuffle":
        return [ours, np.tile(ours, comparison.shuffles)]
    # Peaks and each set of controls were cleaned apart, so each may still hold one copy of a repeat.
    families = peaks.joined(controls).families()
    return np.split(np.append(ours, generator.permutation(len(controls)) % FOLDS)[families], [len(peaks)])


def _called(model: Model) -> str:
    return f"{excerpt(model.name)} ({factor_name(model.name, model.alt_name, model.factor)})"


def _better_anchor(procedure: _Procedure, given: Model, sample: Sample) -> str:
    motifs, is_enriched = procedure.most_enriched(sample.peaks, sample.controls)
    auc, best = max(((sample.auc(plain(each)), each) for each in motifs), key=lambda pair: pair[0], default=(0, given))
    if is_enriched and auc >= sample.auc(plain(given)) + BETTER_BY:
        return f"{_called(best)} gives an AUC of {auc:.2f}, so give that, or leave out -m"
    return "no motif of the library does much better" if motifs else "see what `condpwm enrich` finds in them"


def train_from_peaks(
    source: PeakSource,
    candidates: Candidates,
    control: Control,
    options: PeakReading,
    name: str,
    seed: int,
    shuffles: int | None,
    progress: Progress,
) -> Model:
    procedure = _Procedure(candidates, options.threads)
    comparison = read_comparison(source, control, options, FEWEST_PEAKS, seed, shuffles)
    peaks, controls = comparison.peaks, comparison.controls()
    if comparison.kind == "given":
        controls = cut_to_lengths(controls, peaks)
    sample = Sample.of(peaks, controls)
    unmatched = int(np.count_nonzero(sample.peak_weights == 0))
    if len(peaks) - unmatched < FEWEST_ANCHORS:
        raise InputError(
            f"only {len(peaks) - unmatched:,} of {counted(len(peaks), 'peak')} have a control like them in length, GC "
            "and CpG, so no model can be tested fairly; give controls that are more like the peaks, or leave out "
            "--control"
        )
    if comparison.kind != "shuffle":
        say_unmatched(unmatched, len(peaks), "control")
    motifs = procedure.rivals(peaks, controls, must_be_enriched=True)
    check_room(peaks, motifs[0].width, f"the anchor {excerpt(motifs[0].name)}")
    if (sites := max(site_count(plain(each), peaks) for each in motifs)) < FEWEST_ANCHORS:
        raise InputError(
            f"{sites:,} of {counted(len(peaks), 'peak')} have a site of the anchor {excerpt(motifs[0].name)}, and "
            f"{FEWEST_ANCHORS} are needed; {_better_anchor(procedure, motifs[0], sample)}"
        )

    contest, choices = Contest(), []
    ours, theirs = _folds(comparison, controls)
    for fold in range(FOLDS):
        progress("folds", fold, FOLDS)
        training = sample.chosen(ours != fold, theirs != fold)
        fit = procedure.fit(procedure.rivals(training.peaks, training.controls), training)
        contest.add_fold(fit.models, sample.chosen(ours == fold, theirs == fold))
        choices.append(str(fit))

    fit = procedure.explained(procedure.fit(motifs, sample), peaks)
    if (anchor := fit.anchor.given).name != motifs[0].name:
        note(
            f"the anchor is {_called(anchor)}, whose model did best on the training peaks, and not the most enriched "
            f"motif, {_called(motifs[0])}; if that one is your factor, give it with -m"
        )
    if candidates.anchor and (auc := contest.auc("given")["value"]) < WEAK_AUC:
        advice = _better_anchor(procedure, anchor, sample)
        warn(
            f"the anchor {excerpt(anchor.name)} barely tells the peaks from the controls, with an AUC of {auc:.2f}; "
            f"{advice}"
        )
    record: PeakTraining = {
        "seed": seed,
        "peaks": len(peaks),
        "controls": len(controls),
        "control_kind": comparison.kind,
        "unmatched": unmatched,
        "losses": {role: str(each) for role, each in comparison.losses.items()},
        "anchor": anchor.name,
        "anchor_counts": np.array(trimmed(fit.anchor.retrained, fit.anchor.start).matrix()).tolist(),
        "partner": fit.partner,
        "folds": choices,
        "held_out": {each: contest.held_out(each) for each in CONTENDERS},
        "gain_over_wide": contest.auc("conditional", "wide"),
        "chosen": contest.winner(fit.partner is not None),
        "verdict": contest.verdict(fit.partner, fit.obstacle),
    }
    inputs = {
        "peaks": source,
        "regions": options.choice.regions,
        "control": control if comparison.kind == "given" else None,
    }
    files = {role: os.path.basename(path) for role, path in inputs.items() if is_path(path)}
    return replace(
        fit.models[record["chosen"]],
        name=name,
        alt_name=factor_name(anchor.name, anchor.alt_name, anchor.factor),
        factor="",
        training={"version": __version__, "inputs": files, "peaks": record},
    )
