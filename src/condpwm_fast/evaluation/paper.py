"""The experiments of Clifford and Adami. All of them test the model on its own training sites."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..array_types import Floats
from ..model.counts import consensus, information
from ..model.energy import NAT
from ..model.model import Model
from ..scanning.scanner import Scanner
from ..training.align import Classes
from ..training.information import class_information, count_bases, entropy, smoothed
from ..type_aliases import Progress, SequenceFile
from .dataset import Dataset
from .detection import COMPARED_GATES, pooled, run_trial
from .results import (
    ClassPrediction,
    ContextTable,
    DetectionCurves,
    MatrixSummary,
    Mixture,
    PseudocountBias,
    RankSum,
    ThresholdRow,
)
from .scoring import CLASSES, OWN_GATE, calibrate, lowest_energy, site_energies
from .statistics import binary_entropy, channel_information, count_at_most, log_odds_test, rank_sum_pvalue

SPECIFICITIES = (1e-4, 1e-3, 1e-2)
PSEUDOCOUNTS = (1e-5, 0.1, 0.2, 0.25, 0.5, 1.0)
CAVEAT = (
    "This is the paper's own in-sample figure. It counts orthologs as independent, so its p-value is far too small, "
    "and the verdict does not use it."
)
_REPLICATES = 20
_LARGEST_SAMPLE = 50


def matrices(data: Dataset) -> dict[str, MatrixSummary]:
    model, beta = data.model, data.model.pseudocount
    combined = smoothed(model.matrix("CB"), beta)
    best_dc = consensus(model.matrix("DC"))
    described: dict[str, MatrixSummary] = {}
    for detector, sites in zip(model.detectors, (*data.classes, data.sites), strict=True):
        counts = np.array(model.matrix(detector))
        means, flanked = smoothed(counts, beta), count_bases(sites, flank=1)
        described[detector] = {
            "sites": len(sites),
            "consensus": consensus(model.matrix(detector)),
            "information": information(model.matrix(detector), beta),
            "information_with_flanks": 2 * len(flanked) - entropy(smoothed(flanked, beta)),
            "entropy": entropy(means),
            "energy_of_dc_consensus": float(site_energies(model, OWN_GATE[detector], [best_dc])[0]),
            "counts": counts.tolist(),
            "counts_with_flanks": flanked.tolist(),
            "shift": np.log(combined / means).tolist(),
            "posterior_sd": np.sqrt(means * (1 - means) / (counts.sum(axis=1, keepdims=True) + 4 * beta + 1)).tolist(),
        }
    return described


def mixture(model: Model) -> Mixture:
    classes = [model.matrix("DC"), model.matrix("DU")]
    shares = np.sum(classes, axis=(1, 2)) / np.sum(classes)
    bits = class_information(classes, model.pseudocount)
    within = float(shares @ [entropy(smoothed(counts, model.pseudocount)) for counts in classes])
    return {"share_dc": float(shares[0]), "entropy": within + bits, "class_information": bits}


def thresholds(model: Model) -> list[ThresholdRow]:
    rows: list[ThresholdRow] = []
    for specificity in SPECIFICITIES:
        cb, either = (calibrate(model, gate, "specificity", specificity) for gate in COMPARED_GATES[::-1])
        if not cb.obstacle and not either.obstacle:
            kmers_cb, kmers_or = (round(each.pass_rate * 4.0**model.width) for each in (cb, either))
            rows.append(
                {"specificity": specificity, "energy": cb.cutoffs[0] / NAT, "kmers_cb": kmers_cb, "kmers_or": kmers_or}
            )
    return rows


def rank_sum(data: Dataset, partitions: int, generator: np.random.Generator, progress: Progress) -> RankSum:
    def own_energies(model: Model, classes: Classes) -> list[Floats]:
        return [
            site_energies(model, OWN_GATE[detector], [site.letters() for site in sites])
            for detector, sites in zip(CLASSES, classes, strict=True)
        ]

    dc, du = own_energies(data.model, data.classes)
    pvalue, random_pvalues = rank_sum_pvalue(dc, du), []
    for done in range(partitions):
        progress("rank-sum partitions", done, partitions)
        halves = Classes.split(data.sites, (generator.permutation(len(data.sites)) % 2 == 0).tolist())
        random_pvalues.append(rank_sum_pvalue(*own_energies(data.remodelled(halves), halves)))
    return {
        "caveat": CAVEAT,
        "median_dc": float(np.median(dc)),
        "median_du": float(np.median(du)),
        "pvalue": pvalue,
        "partitions_as_extreme": sum(each <= pvalue for each in random_pvalues),
        "partition_pvalues": random_pvalues,
    }


def context_table(model: Model, sources: Sequence[SequenceFile], energy: float) -> ContextTable:
    """Over all the sequences, are DC's hits near the partner more often than DU's?"""
    table = {}
    for detector in CLASSES:
        contexts: Counter[str] = Counter(proximal=0, distal=0)
        if energy >= lowest_energy(model, OWN_GATE[detector]):
            for hits in Scanner(model, gate=OWN_GATE[detector], energy=energy).scan_file(sources):
                contexts.update(hits.context.tolist())
        table[detector] = dict(contexts)
    odds_ratio, pvalue = log_odds_test([list(row.values()) for row in table.values()])
    return {
        "caveat": CAVEAT,
        "energy": energy,
        "DC": table["DC"],
        "DU": table["DU"],
        "odds_ratio": odds_ratio,
        "pvalue": pvalue,
    }


def detection(data: Dataset) -> dict[str, DetectionCurves]:
    blocks, negatives = [locus.letters for locus in data.blocks], [letters for _, letters in data.negatives()]
    return {gate: pooled([run_trial(data.model, gate, blocks, negatives)]).curves() for gate in COMPARED_GATES}


def class_prediction(data: Dataset) -> dict[str, ClassPrediction]:
    """I(C;P): what a detector's firing on a known site says about the site's class."""
    proximal = np.array(data.proximal)
    prior = float(proximal.mean())
    curves: dict[str, ClassPrediction] = {}
    for detector in CLASSES:
        energies = site_energies(data.model, OWN_GATE[detector], [site.letters() for site in data.sites])
        cutoffs = np.unique(energies)
        rates = (count_at_most(energies[side], cutoffs) / side.sum() for side in (proximal, ~proximal))
        bits = channel_information(prior, *rates)
        errors = 1 - 2 ** (bits - binary_entropy(prior))
        curves[detector] = {
            "peak": float(bits.max()),
            "peak_energy": float(cutoffs[bits.argmax()]),
            "error_rate_at_peak": float(errors[bits.argmax()]),
            "error_rate_of_guessing": float(1 - 2 ** -binary_entropy(prior)),
            "energy": cutoffs.tolist(),
            "information": bits.tolist(),
            "error_rate": errors.tolist(),
        }
    return curves


def pseudocount_bias(model: Model, generator: np.random.Generator) -> PseudocountBias:
    """Entropy and mean site energy, estimated from few sites drawn from CB."""
    truth = smoothed(model.matrix("CB"), model.pseudocount)

    def mean_energy(estimate: Floats) -> float:
        return float(np.sum(estimate * np.log(estimate.max(axis=-1, keepdims=True) / estimate)))

    sizes = range(1, _LARGEST_SAMPLE + 1)
    samples = [generator.multinomial(size, truth, (_REPLICATES, len(truth))) for size in sizes]
    return {
        "true_entropy": entropy(truth),
        "true_energy": mean_energy(truth),
        "sites": list(sizes),
        "estimates": [
            {
                "pseudocount": beta,
                "entropy": [entropy(smoothed(counts, beta)) / _REPLICATES for counts in samples],
                "energy": [mean_energy(smoothed(counts, beta)) / _REPLICATES for counts in samples],
            }
            for beta in PSEUDOCOUNTS
        ],
    }
