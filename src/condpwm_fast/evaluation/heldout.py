"""Tests that the paper lacks: a null for I(S;C), and cross-validation by group."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..array_types import Floats, Indices
from ..model.model import Model
from ..training.align import GIVEN, align_classes
from ..type_aliases import Gate, Progress
from .dataset import Dataset
from .dependence import shuffled_by_set
from .detection import COMPARED_GATES, Trial, pooled, run_trial
from .results import CrossValidation, ShuffleNull
from .scoring import block_energies, cutoff_at
from .statistics import auc

MIN_GROUPS = 3
MAX_FOLDS = 12
SHUFFLE_RESTARTS = 20
BOOTSTRAPS = 2000
PVALUES = (1e-4, 1e-3, 1e-2)
FALSE_RATES = (0.001, 0.01, 0.1)


def shuffle_null(
    data: Dataset, sets: Indices, shuffles: int, generator: np.random.Generator, progress: Progress
) -> ShuffleNull:
    """Realigns after every shuffle, since aligning classes apart itself raises I(S;C)."""
    quick = replace(data.alignment, restarts=min(data.alignment.restarts, SHUFFLE_RESTARTS))
    blocks = data.blocks
    if quick.method == GIVEN:  # that alignment favours the true classes, so give each site room to move
        quick, room = replace(quick, method="bottom-up"), quick.width // 2
        blocks = [locus._replace(start=locus.start - room, end=locus.end + room) for locus, *_ in data.sites]

    def bits(proximal: Sequence[bool]) -> float:
        return align_classes(blocks, proximal, quick).information(quick.pseudocount)

    observed, null = 0.0, np.zeros(shuffles)
    if len(set(data.proximal)) == 2:
        observed = bits(data.proximal)
        for done, labels in zip(range(shuffles), shuffled_by_set(data.proximal, sets, generator), strict=False):
            progress("shuffles", done, shuffles)
            null[done] = bits(labels)
    return {
        "sets": len(set(sets.tolist())),
        "observed": observed,
        "mean": float(null.mean()),
        "pvalue": float((1 + np.sum(null >= observed)) / (1 + shuffles)),
        "values": null.tolist(),
    }


def _class_scores(model: Model, blocks: Sequence[str]) -> Floats:
    return block_energies(model, "du", blocks) - block_energies(model, "dc", blocks)


def _interval(
    statistic: Callable[[NDArray[np.intp]], float | None], groups: NDArray[np.str_], generator: np.random.Generator
) -> list[float]:
    """95%, resampling whole groups: orthologs are not independent evidence."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    draws = (
        np.concatenate([members[i] for i in generator.integers(len(members), size=len(members))])
        for _ in range(BOOTSTRAPS)
    )
    values = [value for draw in draws if (value := statistic(draw)) is not None]
    return [float(bound) for bound in np.quantile(values, [0.025, 0.975])]


def _folds(groups: Sequence[str], generator: np.random.Generator) -> dict[str, int]:
    return {str(group): rank % MAX_FOLDS for rank, group in enumerate(generator.permutation(sorted(set(groups))))}


def cross_validate(
    data: Dataset, groups: Sequence[str], generator: np.random.Generator, progress: Progress
) -> CrossValidation:
    """Aligns and counts anew without each fold. The partner and the window stay the model's."""
    fold_of_group = _folds(groups, generator)
    summary: CrossValidation = {"groups": sorted(fold_of_group), "folds": len(set(fold_of_group.values()))}
    if len(fold_of_group) < MIN_GROUPS:
        return {**summary, "obstacle": f"the sites fall in fewer than {MIN_GROUPS} groups"}
    folds, proximal = np.array([fold_of_group[group] for group in groups]), np.array(data.proximal)
    if any(len(set(folds[side])) < 2 for side in (proximal, ~proximal)):
        return {**summary, "obstacle": "the sites of one class fall in fewer than two groups"}
    negatives = data.negatives(folds.tolist())
    letters = [locus.letters for locus in data.blocks]

    order, scores = [], []
    trials: dict[Gate, list[Trial]] = {gate: [] for gate in COMPARED_GATES}
    found = {(gate, pvalue): 0 for gate in COMPARED_GATES for pvalue in PVALUES}
    for fold in np.unique(folds):
        progress("held-out folds", int(fold), summary["folds"])
        held, rest = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
        model = data.remodelled(align_classes([data.blocks[i] for i in rest], proximal[rest].tolist(), data.alignment))
        blocks = [letters[i] for i in held]
        own = [text for owner, text in negatives if owner == fold]
        order.append(held)
        scores.append(_class_scores(model, blocks))
        for gate in COMPARED_GATES:
            trials[gate].append(trial := run_trial(model, gate, blocks, own))
            for pvalue in PVALUES:
                found[gate, pvalue] += int(np.sum(trial.positives <= cutoff_at(model, gate, pvalue)))

    tested, score = np.concatenate(order), np.concatenate(scores)
    near, tested_groups = proximal[tested], np.array(groups)[tested]
    held_out = {gate: pooled(trials[gate]) for gate in COMPARED_GATES}
    gains = held_out["or"].area_shares() - held_out["cb"].area_shares()
    in_sample = _class_scores(data.model, letters)

    def class_auc(draw: NDArray[np.intp]) -> float | None:
        return auc(score[draw][near[draw]], score[draw][~near[draw]]) if len(set(near[draw])) == 2 else None

    def found_in_sample(gate: Gate, pvalue: float) -> float:
        return float(np.mean(block_energies(data.model, gate, letters) <= cutoff_at(data.model, gate, pvalue)))

    return {
        **summary,
        "class_auc": auc(score[near], score[~near]),
        "class_auc_interval": _interval(class_auc, tested_groups, generator),
        "class_auc_in_sample": auc(in_sample[proximal], in_sample[~proximal]),
        "detection": {gate: trial.curves() for gate, trial in held_out.items()},
        "partial_auc_gain": float(gains.mean()),
        "partial_auc_gain_interval": _interval(lambda draw: float(gains[draw].mean()), tested_groups, generator),
        "sensitivity_by_false_rate": [
            {"false_rate": rate, **{gate: trial.sensitivity(rate) for gate, trial in held_out.items()}}
            for rate in FALSE_RATES
        ],
        "sensitivity_by_pvalue": [
            {
                "pvalue": pvalue,
                **{gate: found[gate, pvalue] / len(letters) for gate in COMPARED_GATES},
                **{f"{gate}_in_sample": found_in_sample(gate, pvalue) for gate in COMPARED_GATES},
            }
            for pvalue in PVALUES
        ],
    }
