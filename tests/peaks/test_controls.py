"""Controls from the genome."""

import gzip
import subprocess

import numpy as np
import peak_data
import pytest
from helpers import COMMAND, fasta_text, twobit

import condpwm_fast as cp
from condpwm_fast.io.regions.options import RegionChoice
from condpwm_fast.peaks import genome_controls
from condpwm_fast.peaks.controls import read_comparison
from condpwm_fast.peaks.peak_input import PeakReading, read_sequences


@pytest.fixture(scope="module")
def isochores():
    """Three records whose GC share changes every 2,000 bases, with a run of N and some lower case."""
    generator = np.random.default_rng(0)

    def record(blocks):
        parts = [peak_data.background(generator, 2000, gc) for gc in generator.uniform(0.3, 0.65, blocks)]
        return "".join(part[:1500] + part[1500:].lower() for part in parts)

    return {"a": record(400), "b": record(200) + "N" * 9000 + record(200), "c": record(100)}


def gc_rich(records, count, seed=0):
    generator, found = np.random.default_rng(seed), []
    while len(found) < count:
        start, size = int(generator.integers(390_000)), int(generator.choice([100, 150, 400]))
        chrom = "ab"[len(found) % 2]
        if sum(map(records[chrom][start : start + size].upper().count, "GC")) > 0.52 * size:
            found.append((chrom, start, start + size))
    return found


def compared(genome, regions, seed=0, around=None, **options):
    return read_comparison(genome, None, PeakReading(RegionChoice(regions, around), **options), 10, seed, None)


def spans(sequences):
    places = sequences.places
    return [
        (places.record_names[record], start, start + size)
        for record, start, size in zip(
            places.records.tolist(), places.starts.tolist(), sequences.lengths.tolist(), strict=True
        )
    ]


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("skip_masked", [False, True])
@pytest.mark.parametrize("around", [None, 30])
def test_controls_are_the_genomes_own_matched_and_apart(write, isochores, skip_masked, around):
    regions = gc_rich(isochores, 150)
    found = compared(
        write("g.fa", fasta_text(isochores)), regions, 0, around, skip_masked=skip_masked, keep_repeats=True
    )
    hidden = str.maketrans("acgt", "NNNN" if skip_masked else "ACGT")
    assert found.others.sequences() == [
        isochores[chrom][start:end].translate(hidden) for chrom, start, end in spans(found.others)
    ]
    assert skip_masked or "N" not in "".join(found.others.sequences())
    used = {name: np.zeros(len(letters), int) for name, letters in isochores.items()}
    for chrom, start, end in regions:
        used[chrom][start:end] = 1
    for chrom, start, end in spans(found.others):
        used[chrom][start:end] += 1
    assert max(each.max() for each in used.values()) == 1
    assert len(found.others) > (1 if skip_masked else 4) * len(found.peaks)
    (ours, ours_strong, ours_cpg), (theirs, theirs_strong, theirs_cpg) = (
        found.peaks.composition,
        found.others.composition,
    )
    assert theirs.mean() == pytest.approx(ours.mean(), rel=0.15 if skip_masked else 0.05)
    assert theirs_cpg.sum() / theirs.sum() == pytest.approx(ours_cpg.sum() / ours.sum(), rel=0.05)
    quartiles = [np.quantile(each, [0.25, 0.5, 0.75]) for each in (ours_strong / ours, theirs_strong / theirs)]
    assert quartiles[1] == pytest.approx(quartiles[0], abs=0.017)


@pytest.mark.parametrize("skip_masked", [False, True])
def test_the_draw_files_each_window_under_its_own_stratum(write, isochores, monkeypatch, skip_masked):
    monkeypatch.setattr(genome_controls, "_NEIGHBOURS", [0])
    monkeypatch.setattr("condpwm_fast.io.sequences.fasta.RANGE_SIZE", 4321)
    genome = [write("g.fa", fasta_text(isochores))]
    options = PeakReading(RegionChoice(gc_rich(isochores, 80)), skip_masked=skip_masked)
    peaks = read_sequences(genome, regions := options.read_regions(), options, "peaks")
    peaks = peaks.chosen(peaks.composition.known > 0)
    controls = genome_controls.draw_controls(genome, regions, peaks, options, 0)
    classes = genome_controls._length_classes(peaks)
    assert {*genome_controls._strata(controls, classes)} <= {*genome_controls._strata(peaks, classes)}
    assert controls.composition.cpg.tolist() == [each.count("CG") for each in controls.sequences()]


def test_the_draw_depends_on_the_seed_alone(write, isochores, monkeypatch):
    regions, text = gc_rich(isochores, 60), fasta_text(isochores).encode()
    expected = spans(compared(write("g.fa", text), regions, threads=1).others)
    assert spans(compared(write("g.fa", text), regions, 1).others) != expected
    monkeypatch.setattr("condpwm_fast.io.sequences.fasta.RANGE_SIZE", 1234)
    for content in (text, gzip.compress(text, 1), twobit(isochores)):
        assert spans(compared(write("g", content), regions, threads=3).others) == expected


def test_every_part_of_the_genome_is_drawn_alike(write):
    """There are 25 windows for each control, so most are replaced on the way."""
    letters = peak_data.background(np.random.default_rng(0), 5_000_000)
    found = compared(
        write("g.fa", fasta_text({"c": letters})), [("c", at, at + 50) for at in range(0, 5_000_000, 5000)]
    )
    shares = np.bincount(found.others.places.starts // 500_000) / len(found.others)
    assert shares == pytest.approx([0.1] * 10, abs=0.018)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_peaks_with_runs_of_n_get_controls_as_long_as_their_known_bases(write, isochores):
    genome = write("g.fa", fasta_text({"a": isochores["a"].translate(str.maketrans("acgt", "NNNN"))}))
    found = compared(genome, [("a", at, at + 200) for at in range(1380, 790_000, 6000)])
    assert found.kind == "genome"
    assert set(found.others.lengths) == {120}


@pytest.mark.filterwarnings("ignore:.*left out")
def test_controls_lose_no_more_of_a_transposon_than_the_peaks_do(write):
    """A third of the genome is copies of 40 elements, so a larger sample of it has more duplicates."""
    generator = np.random.default_rng(0)
    elements = [peak_data.background(generator, 1000) for _ in range(40)]
    letters = "".join(elements[index % 40] + peak_data.background(generator, 2000) for index in range(1500))
    starts, sizes = generator.choice(4_499_000, 300).tolist(), generator.choice([100, 400], 300).tolist()
    regions = [("c", start, start + size) for start, size in zip(starts, sizes, strict=True)]
    found = compared(write("g.fa", fasta_text({"c": letters})), regions)
    ours, theirs = (np.mean((each.places.starts + 50) % 3000 < 1000) for each in (found.peaks, found.others))
    assert theirs == pytest.approx(ours, abs=0.05)
    assert found.others.lengths.mean() == pytest.approx(found.peaks.lengths.mean(), rel=0.015)


def test_a_small_set_gets_more_controls_for_each_peak(write, isochores):
    genome = write("g.fa", fasta_text(isochores))
    few, many = (
        compared(genome, [("a", start, start + 60) for start in range(0, 790_000, step)]) for step in (9000, 600)
    )
    assert [round(len(each.others) / len(each.peaks)) for each in (few, many)] == [16, 4]


def test_a_pipe_gives_what_its_file_does(run, write, isochores):
    bed = write("a.bed", "".join("{}\t{}\t{}\n".format(*each) for each in gc_rich(isochores, 60)))
    genome, words = write("g.fa", fasta_text(isochores)), ["--regions", bed, "-m", "jaspar:dl", "-q"]
    piped = subprocess.check_output([*COMMAND, "enrich", "-", *words], input=gzip.compress(genome.read_bytes(), 1))
    assert (
        piped.decode() == run("enrich", genome, *words).out == run("enrich", genome, *words, "--control", "genome").out
    )
    assert piped.decode() != run("enrich", genome, *words, "--control", "shuffle").out


def test_too_little_room_falls_back_to_shuffles_aloud(write):
    peaks = peak_data.peaks(0, 60)
    genome, regions = (
        write("g.fa", fasta_text({"a": "".join(peaks)})),
        [("a", at, at + 160) for at in range(0, 9600, 160)],
    )
    with pytest.warns(cp.CondpwmWarning, match="too little room"):
        assert list(cp.enrich(genome, "CATTGTC", regions=regions)) == list(cp.enrich(peaks, "CATTGTC"))


def test_shuffles_say_what_they_overcall_and_may_be_several(run, write):
    path = write("p.fa", peak_data.as_fasta(peak_data.peaks(0, 40)))
    said = run("enrich", path, "-m", "CATTGTC", "--shuffles", 3).err
    assert "look enriched in any real DNA; to do better, give the genome and --regions" in said
    assert "40 distinct peaks, 120 controls" in said
    assert run("enrich", path, "-m", "CATTGTC", "--control", "genome").refused(2, "--regions")
    assert run("enrich", path, "-m", "CATTGTC", "--control", path, "--shuffles", 2).refused(2, "--shuffles")


@pytest.mark.filterwarnings("ignore:.*left out")
def test_real_dna_shows_nothing_but_a_planted_motif(write, chr2r):
    letters = "".join(chr2r.read_text().splitlines()[1:])[4_000_000:10_000_000]
    genome, library, called = write("g.fa", fasta_text({"c": letters})), cp.read_motifs("jaspar:insects"), 0
    for seed in range(30):
        regions = peak_data.real_regions(letters, seed, 300, ["any", "GC-rich", "AT-rich"][seed % 3])
        called += cp.enrich(genome, library, regions=regions, seed=seed)[0].qvalue < 0.05
    assert called <= 4  # a true rate of one in twenty passes 98 times in 100
    assert cp.enrich(genome, library, regions=regions, control="shuffle")[0].qvalue < 0.05
    planted = write("p.fa", fasta_text({"c": peak_data.planted(letters, regions[::10], "GGGGTTTTTCCC")}))
    assert cp.enrich(planted, library, regions=regions)[0][:2] in [
        ("MA0022.1", "dl"),
        ("MA0023.1", "dl"),
        ("MA2213.1", "Dif"),
    ]
