"""From peaks to the model that does best on peaks it has not seen."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _scan
from .._version import __version__
from ..array_types import Indices
from ..errors import InputError
from ..io.sequences.files import is_path
from ..messages import counted, excerpt
from ..model.model import Model
from ..model.naming import factor_name
from ..model.threshold import Threshold
from ..model.training_record import Contender, PartnerRecord, PeakTraining
from ..peaks.best_sites import pipeline_for, plain, trimmed
from ..peaks.enrichment import DEFAULT_PVALUE, enrichment
from ..peaks.partners import DEFAULT_EVALUE, FEWEST_ANCHORS, PartnerSearch, anchored_flanks, flank_for
from ..peaks.peak_input import PeakOptions, check_matched, check_room, read_with_control
from ..peaks.peak_set import PeakSet
from ..type_aliases import PeakSource, Progress, Regions
from .mixture import fit_span, layout_of, retrained, site_count
from .model_selection import CONTENDERS, Contest

FOLDS = 5
FEWEST_PEAKS = 50
ENRICHED = 0.05  # the q-value that an anchor needs, if none is given


class Candidates(NamedTuple):
    anchor: Model | None
    library: Sequence[Model]  # for the anchor, if none is given
    partners: Sequence[Model]


class _Fit(NamedTuple):
    models: dict[Contender, Model]  # the last two only with a partner
    partner: PartnerRecord | None
    obstacle: str = ""  # why there is none

    def __str__(self) -> str:
        partner = self.partner and "{name} {side}, strand {strand}, spacer {spacer}".format(**self.partner)
        return f"{self.models['given'].name} with {partner or 'no partner'}"


class _Procedure:
    """Every choice that is made from data, so that each fold can make them afresh."""

    def __init__(self, candidates: Candidates, threads: int | None) -> None:
        self._anchor, self._search = candidates.anchor, PartnerSearch(candidates.partners, threads)
        if self._anchor is None:
            self._library = {model.name: model for model in candidates.library}
            self._pipeline = pipeline_for(candidates.library, Threshold("pvalue", DEFAULT_PVALUE), threads, True)

    def anchor(self, peaks: PeakSet, controls: PeakSet, qvalue: float = 1) -> Model:
        if self._anchor:
            return plain(self._anchor)
        if (best := enrichment(self._pipeline, peaks, controls)[0]).qvalue > qvalue:
            raise InputError(f"no motif of the library is enriched at q < {qvalue}, so none can be the anchor; give -m")
        return plain(self._library[best.motif])

    def fit(self, anchor: Model, peaks: PeakSet) -> _Fit:
        models: dict[Contender, Model] = {"given": anchor, "retrained": retrained(anchor, peaks)}
        # Retraining draws a close partner into the weak ends, which would then hide it.
        site, flank = trimmed(models["retrained"], anchor), flank_for(peaks)
        flanks = anchored_flanks(site, peaks, flank)
        if len(flanks) < FEWEST_ANCHORS:
            return _Fit(models, None, f"only {len(flanks)} peaks have a site with {flank} bases on each side to search")
        found = self._search.around(site, flanks, DEFAULT_EVALUE).details
        if not found:
            return _Fit(models, None, f"no partner has a preferred place beside the anchor (E < {DEFAULT_EVALUE})")
        partner = next((each for each in found if layout_of(site.width, each)[1] <= _scan.MAX_WIDTH), None)
        if partner is None:
            far = f"the partner {found[0]['factor']} lies too far off for a model of {_scan.MAX_WIDTH} positions"
            return _Fit(models, None, far)
        models["wide"], models["conditional"] = fit_span(site, partner, peaks)
        return _Fit(models, partner)


def _folds(count: int, seed: int) -> Indices:
    return np.random.default_rng(seed).permutation(count) % FOLDS


def _matched_lengths(controls: PeakSet, peaks: PeakSet) -> PeakSet:
    """Each control is cut to the length of the peak of the same rank."""
    ranks = (np.argsort(np.argsort(controls.lengths, kind="stable")) + 0.5) / len(controls)
    return controls.cropped(np.sort(peaks.lengths)[(ranks * len(peaks)).astype(int)])


def train_from_peaks(
    source: PeakSource,
    candidates: Candidates,
    control: PeakSource | Regions | None,
    options: PeakOptions,
    name: str,
    seed: int,
    progress: Progress,
) -> Model:
    procedure = _Procedure(candidates, options.threads)
    peaks, given = read_with_control(source, control, options, FEWEST_PEAKS)
    if given is None:
        controls = peaks.shuffled(seed)
    else:
        controls = _matched_lengths(given, peaks)
        check_matched(peaks, controls)
    anchor = procedure.anchor(peaks, controls, ENRICHED)
    check_room(peaks, anchor.width, f"the anchor {excerpt(anchor.name)}")
    if (sites := site_count(anchor, peaks)) < FEWEST_ANCHORS:
        raise InputError(
            f"{sites:,} of {counted(len(peaks), 'peak')} have a site of the anchor {excerpt(anchor.name)}, and "
            f"{FEWEST_ANCHORS} are needed; see what `condpwm enrich` finds in them"
        )

    # With one seed, a shuffle shares the fold of its peak.
    contest, choices, ours, theirs = Contest(), [], _folds(len(peaks), seed), _folds(len(controls), seed)
    for fold in range(FOLDS):
        progress("folds", fold, FOLDS)
        training = peaks.chosen(ours != fold)
        fit = procedure.fit(procedure.anchor(training, controls.chosen(theirs != fold)), training)
        contest.add_fold(fit.models, peaks.chosen(ours == fold), controls.chosen(theirs == fold))
        choices.append(str(fit))

    fit = procedure.fit(anchor, peaks)
    record: PeakTraining = {
        "seed": seed,
        "peaks": len(peaks),
        "controls": len(controls),
        "anchor": anchor.name,
        "anchor_counts": np.array(trimmed(fit.models["retrained"], anchor).matrix()).tolist(),
        "partner": fit.partner,
        "folds": choices,
        "held_out": {each: contest.held_out(each) for each in CONTENDERS},
        "gain_over_wide": contest.auc("conditional", "wide"),
        "chosen": contest.winner(fit.partner is not None),
        "verdict": contest.verdict(fit.partner, fit.obstacle),
    }
    inputs = {"peaks": source, "regions": options.regions, "control": control}
    files = {role: os.path.basename(path) for role, path in inputs.items() if is_path(path)}
    return replace(
        fit.models[record["chosen"]],
        name=name,
        alt_name=factor_name(anchor.name, anchor.alt_name, anchor.factor),
        factor="",
        training={"version": __version__, "inputs": files, "peaks": record},
    )
