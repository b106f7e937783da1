"""Tables, best hits, enrichment, variants and clusters as whole commands, each against the scan beneath it."""

import json
import os
import shutil
import sys

import numpy as np
import peers
import pytest
import scipy.io
from processes import HERE, LIBRARY, afresh, command, condpwm, copies, main_share, peak_megabytes, scan

import condpwm_fast as cp

PEAKS, SNVS = 40_000, 20_000
# Each job's command, its options, and how many times as long as `scan` it may take.
JOBS = {
    "scan --best --names": ("scan", (*LIBRARY, "--best", "--names"), 1.2),
    "table as TSV": ("table", LIBRARY, 2.5),
    "table as .mtx": ("table", (*LIBRARY, "--format", "mtx"), None),
    "enrich with shuffles": ("enrich", (*LIBRARY, "--control", "shuffle"), 3),
    "variants": ("variants", LIBRARY, 1.5),
}


def regions(path, count, chroms=1):
    """500 bases each, evenly spaced on each copy of chr2R."""
    rows = (f"chr{chrom}\t{528 * i}\t{528 * i + 500}\tp{i}\n" for chrom in range(chroms) for i in range(count))
    path.write_text("".join(rows))
    return path


def snvs(path, letters, count, chroms=1):
    places = np.sort(np.random.default_rng(0).choice(len(letters), count, replace=False)).tolist()
    rows = [f"\t{at + 1}\t.\t{letters[at]}\t{'ACGT'.replace(letters[at], '')[at % 3]}\t.\t.\t.\n" for at in places]
    with path.open("w") as file:
        file.write("##fileformat=VCFv4.2\n##contig=<ID=chr0>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n")
        file.writelines(f"chr{chrom}{row}" for chrom in range(chroms) for row in rows)
    return path


def job_on(job, folder, genome, letters, share=1.0):
    (name, options, _), tag = JOBS[job], f"{share:g}"
    if name == "variants":
        given = ("--variants", snvs(folder / f"{tag}.vcf", letters, round(SNVS * share)))
    else:
        given = ("--regions", regions(folder / f"{tag}.bed", round(PEAKS * share)))
    return afresh(condpwm(name, genome, *given, *options, "-t2", "-o", folder / f"out{tag}"))


@pytest.mark.parametrize("job", JOBS)
def test_an_answer_against_the_scan(race, report, note, folder, one_copy, chr2r, job):
    ours = job_on(job, folder, one_copy, chr2r)
    every_hit = afresh(
        scan(one_copy, "--regions", regions(folder / "p.bed", PEAKS), *LIBRARY, "-t2", "-o", folder / "hits")
    )
    report(job, *race(ours, {"scan": every_hit}, 9, warm=False), JOBS[job][2], at_most=True)
    note(f"{job}: {peak_megabytes(ours):.0f} MB; main thread {main_share(ours):.0%} (target 15%)")


@pytest.mark.parametrize("job", JOBS)
def test_ten_times_the_input(race, report, folder, one_copy, chr2r, job):
    few, many = (job_on(job, folder, one_copy, chr2r, share) for share in ((1, 10) if job == "variants" else (0.1, 1)))
    report(f"{job}, ten times the input", *race(many, {"a tenth": few}, 3, warm=False), 11, at_most=True)


def test_a_matrix_of_400000_peaks(race, report, note, folder, chr2r_path):
    genome = copies(folder / "ten.fa", chr2r_path, 10)
    few, many = (
        afresh(condpwm("table", genome, "--regions", bed, *LIBRARY, "-t1", "-o", folder / "x.mtx"))
        for bed in (regions(folder / "few.bed", PEAKS), regions(folder / "many.bed", PEAKS, 10))
    )
    report("table -o x.mtx, 400,000 peaks", *race(many, {"40,000": few}, 1, warm=False), 11, at_most=True)
    note(
        f"table -o x.mtx on one thread: {peak_megabytes(few):.0f} MB; with 400,000 peaks, {peak_megabytes(many):.0f} MB"
    )


def test_a_matrix_against_peers(race, report, folder, one_copy, jaspar):
    """The peers are handed their thresholds, only mark the cells with hits, and write them in NumPy's own format."""
    bed, work = regions(folder / "p.bed", PEAKS), peers.queries(cp.Scanner(jaspar["vertebrates"], pvalue=1e-4))
    (queries := folder / "queries.json").write_text(json.dumps([(each.scores.tolist(), *each[1:]) for each in work]))
    rivals = {
        name: command(sys.executable, HERE / "peak_matrix.py", name, one_copy, bed, queries, folder / f"{name}.npy")
        for name in ("MOODS", "lightmotif")
    }
    table = afresh(condpwm("table", one_copy, "--regions", bed, *LIBRARY, "-t1", "-o", folder / "x.mtx"))
    ours, times = race(table, rivals, 2, warm=False)
    names = [line.split()[0] for line in (folder / "x.columns.tsv").read_text().splitlines()[1:]]
    matrix = scipy.io.mmread(folder / "x.mtx").toarray()[:, [names.index(each.name) for each in jaspar["vertebrates"]]]
    for name, target in [("MOODS", 35), ("lightmotif", None)]:
        theirs = np.load(folder / f"{name}.npy") > 0
        has_hit = matrix[:, : theirs.shape[1]] > 0
        assert theirs[has_hit].all()
        assert theirs.sum() < 1.001 * has_hit.sum()  # the rest lie within rounding of the threshold
        report(f"A matrix of 40,000 peaks, against {name}", ours, {name: times[name]}, target)


@pytest.mark.parametrize("count", [pytest.param(1, marks=pytest.mark.quick), 24])
def test_clusters(race, report, note, folder, chr2r_path, count):
    genome, ours, theirs = copies(folder / "copies.fa", chr2r_path, count), folder / "clusters.tsv", folder / "hits.tsv"
    clusters = afresh(condpwm("clusters", genome, "-o", ours))
    peer = afresh(scan(genome, "-m", "dorsoventral", "--pvalue", 1e-3, "-o", theirs))
    times = race(clusters, {"scan": peer}, 11 if count == 1 else 5, warm=False)
    clustered = sum(int(line.split("\t")[6]) for line in ours.read_text().splitlines()[1:])
    assert 0.5 < clustered / theirs.read_bytes().count(b"\n") < 1
    report(f"clusters, {21 * count} Mb", *times, 1.5, at_most=True)
    note(f"Peak memory of clusters, {21 * count} Mb: {peak_megabytes(clusters):.0f} MB")


def test_a_million_variants(race, report, note, folder, chr2r, one_copy):
    vcf = snvs(folder / "million.vcf", chr2r, 1_000_000)
    view = command(shutil.which("bcftools") or pytest.skip("bcftools is not installed"), "view", vcf)
    dorsal = condpwm("variants", one_copy, "--variants", vcf)
    report("variants, a million SNVs", *race(dorsal, {"bcftools view": view}, 7, warm=False), 3, at_most=True)
    library = condpwm("variants", one_copy, "--variants", vcf, *LIBRARY, "-t2", "-o", os.devnull)
    peaks = peak_megabytes(dorsal), peak_megabytes(library)
    note(f"Peak memory of a million SNVs: {peaks[0]:.0f} MB with Dorsal, and {peaks[1]:.0f} MB with 879 motifs")
    assert peaks[0] <= 300
    assert peaks[1] <= 500
