import subprocess

import numpy as np
import peak_data
import pytest
import reference
from helpers import COMMAND, fasta_text
from peak_data import as_fasta, awkward, library, peaks
from scipy import stats

import condpwm_fast as cp


def best_energies(model, sequences, pvalue):
    matrix = reference.matrices(model.counts, model.pseudocount)["CB"]
    table = reference.distribution([matrix])
    limit = reference.cutoff(table, pvalue) or table[0][0]
    best = np.array([reference.window_energies(matrix, letters).min() for letters in sequences])
    return np.where(best <= limit, best, reference.NEVER)


def test_every_figure_equals_brute_force():
    ours, theirs = peaks(0, 120), peaks(1, 90, sites=0.1)
    models = {model.name: model for model in library(12) if model.width < 10}
    found = cp.enrich(ours, models.values(), control=theirs, keep_repeats=True, match="none")
    assert (found.peaks, found.controls, len(found)) == (120, 90, len(models))
    for row in found:
        first, second = (best_energies(models[row.motif], each, 1e-4) for each in (ours, theirs))
        seen, other = (first < reference.NEVER).sum(), (second < reference.NEVER).sum()
        assert (row.peaks, row.controls) == (seen, other)
        assert row.pvalue == pytest.approx(stats.fisher_exact([[seen, 120 - seen], [other, 90 - other]], "greater")[1])
        assert row.auc == pytest.approx(stats.mannwhitneyu(second, first).statistic / 120 / 90)
        assert row.fold == pytest.approx((seen + 0.5) / 121 / ((other + 0.5) / 91))
    pvalues = [row.pvalue for row in found]
    assert pvalues == sorted(pvalues)
    assert [row.qvalue for row in found] == pytest.approx(stats.false_discovery_control(pvalues))
    assert found[0].motif == "anchor"
    assert next(row for row in found if row.motif == "short").peaks > 0  # a 6-mer cannot reach 1e-4


@pytest.mark.filterwarnings("ignore:.*left out")
def test_awkward_nulls_show_nothing():
    nulls = (awkward(seed, peaks(seed, 300, sites=0, gc=[0.5, 0.35, 0.62][seed % 3])) for seed in range(40))
    assert sum(cp.enrich(each, library(), seed=seed)[0].qvalue < 0.05 for seed, each in enumerate(nulls)) <= 4


def test_repeats_would_be_enriched_if_kept():
    assert cp.enrich(awkward(1, peaks(1, sites=0)), library(), keep_repeats=True)[0].motif.endswith(
        ("CACACA", "CACACAC")
    )


@pytest.mark.parametrize(
    ("control", "words"), [({"length": 200}, "mean length is 160 .* 200"), ({"gc": 0.4}, "GC share")]
)
def test_an_unmatched_control_is_warned_of(control, words):
    with pytest.warns(cp.CondpwmWarning, match=words):
        cp.enrich(peaks(0, 50), "CATTGT", control=peaks(1, 50, **control), match="none")


@pytest.mark.parametrize("kind", ["masked", "uneven"])
def test_controls_that_only_look_as_long_are_warned_of(kind):
    masked = [each[:80] + "N" * 80 for each in peaks(1, 100)]
    uneven = [each[: 20 if index % 2 else 300] for index, each in enumerate(peaks(1, 100, length=300))]
    with pytest.warns(cp.CondpwmWarning, match="length is 160"):
        cp.enrich(peaks(0, 100), "CATTGT", control=masked if kind == "masked" else uneven, match="none")


def test_controls_may_be_regions_in_any_form(write):
    ours, theirs = peaks(0, 60), peaks(1, 60, sites=0)
    genome = write("g.fa", fasta_text({"a": "".join(ours), "b": "".join(theirs)}))
    first, second = ([(chrom, start, start + 160) for start in range(0, 9600, 160)] for chrom in "ab")
    expected = list(cp.enrich(dict(enumerate(ours)).values(), "CATTGTC", control=theirs))
    for control in (second, [f"b:{start + 1}-{end}" for _, start, end in second]):
        assert list(cp.enrich(genome, "CATTGTC", regions=first, control=control)) == expected
    beds = [write(rows[0][0], "".join("{}\t{}\t{}\n".format(*row) for row in rows)) for rows in (first, second)]
    for piped, words in [(genome, ["-", "--control", beds[1]]), (beds[1], [genome, "--control", "-"])]:
        command = [*COMMAND, "enrich", *words, "--regions", beds[0], "-m", "CATTGTC"]
        row = subprocess.check_output(command, input=piped.read_text(), text=True).splitlines()[1].split("\t")
        assert row[2:4] == [str(expected[0].peaks), str(expected[0].controls)]
    with pytest.raises(cp.OptionError, match="genome's file"):
        cp.enrich({"a": "".join(ours)}, "CATTGTC", regions=first)


def test_the_command_takes_peaks_or_regions_and_gives_the_same_bytes(run, write, tmp_path):
    ours, theirs = peaks(0, 60), peaks(1, 60, sites=0)
    write("peaks.fa", as_fasta(ours)), write("control.fa", as_fasta(theirs))
    write("genome.fa", fasta_text({"a": "".join(ours), "b": "".join(theirs)}))
    for chrom in "ab":
        write(f"{chrom}.bed", "".join(f"{chrom}\t{start}\t{start + 160}\n" for start in range(0, 9600, 160)))
    motifs = ("-m", peak_data.PARTNER, "-m", "jaspar:dl", "-q")
    first = run("enrich", "peaks.fa", "--control", "control.fa", *motifs, "-t1")
    assert first.out.startswith("#motif\tmotif_name\tpeaks\tcontrols\tfold\tauc\tpvalue\tqvalue\nCATTGTC\t")
    for control in ("b.bed", "control.fa"):
        assert run("enrich", "genome.fa", "--regions", "a.bed", "--control", control, *motifs, "-t3") == first
    assert run("enrich", "peaks.fa", *motifs, "-t1") == run("enrich", "peaks.fa", *motifs, "-t3")
    found = cp.enrich(ours, [peak_data.PARTNER, "jaspar:dl"], control=theirs)
    found.save("saved.tsv")
    assert (tmp_path / "saved.tsv").read_text() == first.out
    assert list(found.to_pandas().motif) == found.to_polars()["motif"].to_list() == [row.motif for row in found]
    assert "<Enrichment: 3 rows>\nmotif" in repr(found)


def test_refusals(run, write):
    write("peaks.fa", as_fasta(peaks(0, 30))), write("few.fa", as_fasta(peaks(0, 3))), write("empty.fa", "")
    write("same.fa", as_fasta(peaks(0, 1) * 30)), write("blank.fa", as_fasta([""] * 30))
    write("short.fa", as_fasta(each[:8] for each in peaks(0, 30))), write("genome.fa", ">chr1\n" + "ACGT" * 20_000)
    assert run("enrich", "few.fa", "-m", "dorsal").refused(1, "few.fa", "too few peaks", "at least 10")
    assert run("enrich", "same.fa", "-m", "dorsal").refused(1, "copies", "leaves 1")
    assert run("enrich", "short.fa", "-m", "dorsal").refused(1, "shorter than", "--around")
    assert run("enrich", "genome.fa", "-m", "dorsal").refused(1, "'chr1'", "--regions")
    assert run("enrich", "peaks.fa", "-m", "dorsal", "--control", "empty.fa").refused(1, "empty.fa", "empty")
    assert run("enrich", "peaks.fa", "-m", "dorsal", "--control", "blank.fa").refused(1, "too few controls")
    assert run("enrich", "peaks.fa", "-m", "dorsal", "-o", "out.xlsx").refused(2, ".tsv")
    assert run("enrich", "peaks.fa", "-m", "dorsal", "-o", "peaks.fa").refused(1, "also an input")
