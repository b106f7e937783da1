"""Runs every experiment, and writes what they found."""

import os
from functools import partial
from typing import overload

import numpy as np

from .._version import __version__
from ..arguments import MAX_SEED, is_number, whole_number
from ..errors import OptionError, ThresholdError, needs_extra, warn
from ..io.motifs.sources import MotifSource, load_model
from ..io.output import make_folder, protect_inputs
from ..io.sequences.files import as_sources
from ..io.spool import rereadable
from ..model.training_record import PeakTraining
from ..training.align import GIVEN
from ..type_aliases import Path, Progress, SequenceFiles
from .dataset import Dataset, load_dataset
from .dependence import Dependence, find_dependence
from .results import Evaluation, Evidence, Overlap
from .verdict import findings, verdict


def _write(results: Evaluation, folder: Path, progress: Progress) -> None:
    from .figures import FIGURES
    from .files import write_report
    from .report import to_html

    absent = ["held_out"] if "obstacle" in results["cross_validation"] else []
    figures = {name: partial(draw, results) for name, draw in FIGURES.items() if name not in absent}
    write_report(folder, results, figures, partial(to_html, results), progress)


def _evidence(data: Dataset, dependence: Dependence, shuffles: int, seed: int, progress: Progress) -> Evidence:
    from . import heldout

    for_folds, for_shuffles, *_ = _generators(seed)
    return {
        "cross_validation": heldout.cross_validate(data, dependence.groups, for_folds, progress),
        "shuffle_null": heldout.shuffle_null(data, dependence.sets, shuffles, for_shuffles, progress),
    }


def _generators(seed: int) -> list[np.random.Generator]:
    """One for each experiment, so that changing one's size leaves the others as they were."""
    return [np.random.default_rng(each) for each in np.random.SeedSequence(seed).spawn(4)]


@overload
def evaluate(
    model: MotifSource, sequences: None = None, output: Path | None = None, *, progress: Progress | None = None
) -> PeakTraining: ...
@overload
def evaluate(
    model: MotifSource,
    sequences: SequenceFiles,
    output: Path | None = None,
    *,
    groups: str | None = None,
    energy: float | None = None,
    partitions: int = 1000,
    shuffles: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
) -> Evaluation: ...
def evaluate(
    model: MotifSource,
    sequences: SequenceFiles | None = None,
    output: Path | None = None,
    *,
    groups: str | None = None,
    energy: float | None = None,
    partitions: int = 1000,
    shuffles: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
) -> Evaluation | PeakTraining:
    """Tests whether a trained model's partner matters.

    Args:
        model: a Model from `train`, or its file.
        sequences: those that it was trained on. A model from peaks holds its own test, and needs just `output`.
        output: a folder for results.json, report.html and figures/. Without it nothing is written.
        groups: a regular expression. Sequences whose names give the same match, or the same first
            group, are held out together. By default each sequence is a group, and a long one is cut
            into blocks. Groups with like sites are merged in any case.
        energy: the threshold of the proximal/distal table. The default is E_c at specificity 1e-4.
        partitions: random ones, for the rank-sum test.
        shuffles: of the classes, for the null of I(S;C).
        seed: of every random draw.
        progress: called with a stage's name, its steps done and its steps in all.

    Returns:
        What results.json holds: the verdict, and the figures behind it.

    Raises:
        ModelError: the model has no training record, or a damaged one.
        InputError: the sequences cannot be read, or are not those of the training.
        OptionError: an argument is out of range.
        OutputError: the report cannot be written.
        CondpwmError: the report extra is not installed.
    """
    with needs_extra("report", "evaluation"):
        from ..plotting import logos  # noqa: F401 - now, so that a missing extra costs no work
        from . import paper

    partitions = whole_number("partitions", partitions, 1, 10**6)
    shuffles = whole_number("shuffles", shuffles, 1, 10**6)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    if energy is not None and not is_number(energy):
        raise ThresholdError(f"the energy must be a finite number, not {energy!r}")
    if not isinstance(groups, str | None):
        raise OptionError(f"groups must be a regular expression, as a str, not {type(groups).__name__}")
    trained, tell = load_model(model), progress or (lambda *_: None)
    if output is not None:
        protect_inputs([os.path.join(output, name) for name in ("results.json", "report.html")], [model])
    if "peaks" in (trained.training or ()):
        from .peak_report import report_on_peaks

        if sequences is not None:
            warn("the sequences are not used: a model from peaks was tested on held-out peaks as it was trained")
        return report_on_peaks(trained, output, tell)
    if sequences is None:
        raise OptionError("give --sequences, those that the model was trained on; only a model from peaks needs none")
    sources = as_sources(sequences)
    with rereadable(sources) as copies:
        data = load_dataset(trained, copies)
        dependence = find_dependence([site.locus for site in data.sites], trained.width, groups)
        if output is not None:
            protect_inputs([os.path.join(output, name) for name in ("results.json", "report.html")], sources)
            make_folder(os.path.join(output, "figures"))
        thresholds = paper.thresholds(trained)
        if energy is None:
            energy = thresholds[0]["energy"] if thresholds else 0.0
        context_table = paper.context_table(trained, copies, float(energy))

    assert trained.training is not None
    candidates = sum(each["information"] is not None for each in trained.training["candidates"])
    evidence = _evidence(data, dependence, shuffles, seed, tell)
    rest = [index for index, overlapped in enumerate(data.overlapped()) if not overlapped]
    overlap: Overlap = {"sites": len(data.sites) - len(rest)}
    signal, detection = findings(evidence, candidates)
    if overlap["sites"] and (signal != "none" or detection == "gain"):
        overlap["without"] = _evidence(
            data.subset(rest),
            dependence.subset(rest),
            shuffles,
            seed,
            lambda stage, *steps: tell(f"{stage}, without overlaps", *steps),
        )
    *_, for_partitions, for_samples = _generators(seed)
    results: Evaluation = {
        "version": __version__,
        "model": {
            "name": trained.name,
            "width": trained.width,
            "partner": str(trained.partner),
            "window": list(trained.window or ()),
            "pseudocount": trained.pseudocount,
        },
        "settings": {"groups": groups, "seed": seed},
        "verdict": verdict(evidence, overlap, candidates, data.alignment.method == GIVEN, groups is not None),
        **evidence,
        "overlap": overlap,
        "matrices": paper.matrices(data),
        "mixture": paper.mixture(trained),
        "windows": trained.training["candidates"],
        "thresholds": thresholds,
        "rank_sum": paper.rank_sum(data, partitions, for_partitions, tell),
        "context_table": context_table,
        "detection": paper.detection(data),
        "class_prediction": paper.class_prediction(data),
        "pseudocount_bias": paper.pseudocount_bias(trained, for_samples),
    }
    if output is not None:
        _write(results, output, tell)
    return results
