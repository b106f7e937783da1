"""Every window's score, on peaks of human chromosome 20. One thread each, with set-up included."""

import numpy as np
import peers
import pytest
from processes import afresh, condpwm, peak_megabytes
from test_shapes import VECTOR_KERNELS, spread

import condpwm_fast as cp

PEAKS, LENGTH = 40_000, 500


@pytest.fixture(scope="module")
def peaks(chr20):
    return [chr20[start : start + LENGTH] for start in range(0, 600 * PEAKS, 600)]


def rivals(models, peaks):
    return {
        "lightmotif on each peak": lambda: peers.lightmotif_best_of_each(models, peaks),
        "lightmotif on the joined peaks": lambda: peers.lightmotif_joined(models, peaks),
    }


def ours(kernel, monkeypatch, *arguments, **options):
    def run():
        monkeypatch.setenv("CONDPWM_KERNEL", kernel)
        found = cp.scores(*arguments, threads=1, **options)
        return (found, found.start, found.strand) if options.get("sites") else np.asarray(found)

    return run


def check_agreement(models, peaks):
    some = [*peaks[:200], peaks[0][:250] + "N" + peaks[0][251:]]
    best = np.asarray(cp.scores(some, models))
    # lightmotif's own maximum is never below 0, so for a few peaks we also take it in Python.
    np.testing.assert_allclose(best.clip(0), peers.lightmotif_best_of_each(models, some).clip(0), rtol=0, atol=1e-4)
    np.testing.assert_allclose(best[-8:], peers.lightmotif_true_best(models, some[-8:]), rtol=0, atol=1e-4)


def test_a_library(alternate, report, monkeypatch, jaspar, peaks):
    models = jaspar["vertebrates"]
    check_agreement(models, peaks)
    jobs = {kernel: ours(kernel, monkeypatch, peaks, models) for kernel in VECTOR_KERNELS}
    times = alternate(jobs | rivals(models, peaks), 1, warm=False)
    for kernel in jobs:
        for name, target in zip(rivals(models, peaks), (15 if kernel == "avx512" else 12, 5), strict=True):
            report(f"Best scores, {kernel}, against {name}", times[kernel], {name: times[name]}, target)


@pytest.mark.parametrize("kernel", VECTOR_KERNELS)
def test_affinities_and_sites(alternate, report, monkeypatch, jaspar, peaks, kernel):
    options = {"best scores": {}, "Affinities": {"value": "affinity"}, "Sites": {"sites": True}}
    times = alternate(
        {name: ours(kernel, monkeypatch, peaks, jaspar["vertebrates"], **each) for name, each in options.items()}, 3
    )
    for name, target in ("Affinities", 1.3), ("Sites", 1.5):
        report(f"{name}, {kernel}", times[name], {"best scores": times["best scores"]}, target, at_most=True)


@pytest.mark.parametrize("count", [1, 8])
def test_a_few_motifs(alternate, report, monkeypatch, jaspar, peaks, count):
    models = spread(jaspar["vertebrates"], count)
    check_agreement(models, peaks)
    jobs = {kernel: ours(kernel, monkeypatch, peaks, models) for kernel in VECTOR_KERNELS}
    times = alternate(jobs | rivals(models, peaks), 5)
    for kernel in jobs:
        report(
            f"Best scores of {count} motifs, {kernel}",
            times[kernel],
            {name: times[name] for name in rivals(models, peaks)},
            1,
        )


@pytest.mark.parametrize("ending", ["npy", "tsv", "parquet", "h5ad"])
def test_the_commands_memory(note, folder, chr20_path, ending):
    """The peaks come in no order."""
    starts = np.random.default_rng(0).integers(100_000, 62_000_000, 10 * PEAKS).tolist()
    (bed := folder / "shuffled.bed").write_text("".join(f"20\t{start}\t{start + LENGTH}\n" for start in starts))
    job = afresh(
        condpwm("scores", chr20_path, "--regions", bed, "-m", "jaspar:vertebrates", "-t2", "-o", folder / f"s.{ending}")
    )
    note(f"Peak memory of scores -o x.{ending}, 400,000 peaks: {peak_megabytes(job):.0f} MB (target 250)")
    job.prepare()
