"""The analyses of peaks: their cost, and what they claim of real DNA that holds no signal."""

import os

import numpy as np
import pytest
from peak_data import planted, real_regions
from processes import command, condpwm, peak_megabytes, scan

import condpwm_fast as cp
from condpwm_fast.io.regions.options import RegionChoice
from condpwm_fast.peaks.genome_controls import draw_controls
from condpwm_fast.peaks.peak_input import PeakReading, read_sequences

LIBRARY, ANCHOR = "jaspar:vertebrates", "jaspar:MA1115.1"
COMMANDS = {
    "enrich": lambda peaks: condpwm("enrich", peaks, "-m", LIBRARY),
    "partners": lambda peaks: condpwm("partners", peaks, "-m", ANCHOR, "--library", LIBRARY),
    "train": lambda peaks: condpwm("train", "--peaks", peaks, "-m", ANCHOR, "--library", LIBRARY, "-o", "-"),
}


def peak_file(folder, chr2r, count):
    """Real DNA, repeats and all, with an Oct4 site in most peaks and a Sox site beside half of those."""
    generator, lines = np.random.default_rng(0), []
    for start in range(0, 20_000_000, 20_000_000 // count):
        site = ["", "TATGCAAAT", "TATGCAAAT", "CATTGTTATGCAAAT", "CATTGTTATGCAAAT"][generator.integers(5)]
        site = "".join(base if generator.random() > 0.15 else "ACGT"[generator.integers(4)] for base in site)
        place = start + generator.integers(70, 115)
        lines.append(f">at_{start}\n{chr2r[start:place]}{site}{chr2r[place + len(site) : start + 200]}\n")
    (path := folder / f"peaks{count}.fa").write_text("".join(lines))
    return path


@pytest.mark.parametrize("name", COMMANDS)
def test_ten_thousand_peaks(race, report, note, folder, chr2r, name):
    job, peaks = COMMANDS[name], peak_file(folder, chr2r, 10_000)
    every_hit = scan(peaks, "-m", LIBRARY, "-o", os.devnull)
    report(f"{name}, 10,000 peaks", *race(job(peaks), {"scan": every_hit}, 3, warm=False), at_most=True)
    note(f"Peak memory of {name}, 10,000 peaks: {(peak := peak_megabytes(job(peaks))):.0f} MB")
    assert peak <= 500


@pytest.mark.parametrize("name", COMMANDS)
def test_ten_times_the_peaks(race, report, folder, chr2r, name):
    few, many = (COMMANDS[name](peak_file(folder, chr2r, count)) for count in (10_000, 100_000))
    report(f"{name}, 100,000 peaks", *race(many, {"10,000": few}, 1, warm=False), at_most=True)


@pytest.mark.parametrize("count", [2000, 20_000])
def test_human_peaks(alternate, report, folder, chr20_path, count):
    """Of 500 bases, with controls from the genome. Column 4 makes twenty groups of them, and column 5 two."""
    release = os.environ.get("CONDPWM_RELEASE") or pytest.skip("set CONDPWM_RELEASE to the last release's command")
    starts = np.random.default_rng(0).choice(np.arange(35_000_000, 61_000_000, 1000), count, replace=False).tolist()
    rows = (f"20\t{start}\t{start + 500}\tg{index % 20}\t{index % 2}\n" for index, start in enumerate(starts))
    (bed := folder / "human.bed").write_text("".join(rows))
    words = chr20_path, "--regions", bed, "-m", LIBRARY
    jobs = {"ours": condpwm("enrich", *words), "the last release": command(release, "enrich", "-q", *words)}
    jobs |= {name: condpwm("enrich", *words, "--group-by", column) for name, column in [("twenty", 4), ("two", 5)]}
    times = alternate(jobs, 7, warm=False)
    report(f"enrich, {count:,} human peaks", times["ours"], {"release": times["the last release"]}, 1.3, at_most=True)
    report(
        f"Twenty groups of {count:,}", times["twenty"], {"two": times["two"], "none": times["ours"]}, 2, at_most=True
    )


def null_peaks(chr2r, seed, site=""):
    """Random pieces of chr2R, with `site` set in each. By the seed, CA repeats and shifted copies are added."""
    generator = np.random.default_rng(seed)
    pieces = [chr2r[start : start + 200] for start in generator.integers(len(chr2r) - 200, size=1000)]
    if seed & 1:
        pieces[::5] = [(each[:109] + "CA" * generator.integers(8, 25) + each[109:])[:200] for each in pieces[::5]]
    pieces = [each[:100] + site + each[100 + len(site) :] for each in pieces]
    return pieces + [each[shift:] for each in pieces[1:6] for shift in range(20) if seed & 2]


@pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
def test_nulls_of_real_dna(note, chr2r, jaspar):
    library, anchor, seeds = jaspar["vertebrates"], cp.load_model(ANCHOR), range(40)
    partnered = sum(bool(cp.partners(null_peaks(chr2r, seed, "TATGCAAAT"), anchor, library)) for seed in seeds)
    enriched = sum(
        cp.enrich(null_peaks(chr2r, seed), library, control=null_peaks(chr2r, 400 + 4 * seed))[0].qvalue < 0.05
        for seed in seeds
    )
    note(f"Of 40 null sets of real DNA, {partnered} gave a partner at E < 0.05 and {enriched} a motif at q < 0.05")
    assert max(partnered, enriched) <= 4


@pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
@pytest.mark.parametrize("kind", ["any", "GC-rich", "AT-rich"])
def test_regions_that_hold_no_signal(note, one_copy, chr2r, jaspar, kind):
    """Each draw is 1,000 regions of 150 to 1,200 bases."""
    called = {"genome": [], "shuffle": []}
    for seed in range(1000, 1200):
        regions = real_regions(chr2r, seed, 1000, kind, "chr0")
        for control, counts in called.items():
            rows = cp.enrich(one_copy, jaspar["insects"], regions=regions, control=control, seed=seed)
            counts.append(sum(row.qvalue < 0.05 for row in rows))
    for control, counts in called.items():
        note(
            f"Regions of chr2R ({kind}), control {control}: {np.count_nonzero(counts)} of 200 draws call a motif; "
            f"{min(counts)} to {max(counts)} motifs, median {np.median(counts):g}"
        )
    assert np.count_nonzero(called["genome"]) <= 16  # a true rate of one in twenty passes 39 times in 40


@pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
def test_a_planted_motif(note, folder, chr2r, jaspar):
    """A Dorsal site in a tenth of 500 regions."""
    qvalues, first = [], 0
    for seed in range(20):
        regions = real_regions(chr2r, seed, 500, "any")
        (genome := folder / "planted.fa").write_text(f">c\n{planted(chr2r, regions[::10], 'GGGGTTTTTCCC')}\n")
        rows = cp.enrich(genome, jaspar["insects"], regions=regions)
        qvalues.append(min(row.qvalue for row in rows if row.motif_name == "dl"))
        first += rows[0].motif_name in ("dl", "Dif")
    found = sum(each < 0.05 for each in qvalues)
    note(f"Dorsal in a tenth of 500 regions: called in {found} of 20 draws; it or its paralog Dif leads in {first}")
    assert found >= 10


def test_drawing_controls(race, report, note, folder, genome):
    """For 100,000 peaks of 500 bases. Both run in this process, so that starting Python counts for neither."""
    places = [(f"chr{index % 48}", 10_000 * (index // 48)) for index in range(100_000)]
    options = PeakReading(RegionChoice([(chrom, start, start + 500) for chrom, start in places]), threads=2)
    peaks = read_sequences([genome], regions := options.read_regions(), options, "peaks")

    def draw():
        assert len(draw_controls([genome], regions, peaks, options, 0)) > 3.9 * len(peaks)

    rivals = {"a Dorsal scan": lambda: sum(map(len, cp.Scanner(threads=2).scan_file(genome)))}
    report("Drawing 400,000 controls from 1 Gb", *race(draw, rivals, 7, warm=False), 2, at_most=True)
