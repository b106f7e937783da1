"""Families, sites and the report."""

import dataclasses
from html.parser import HTMLParser

import numpy as np
import pandas
import peak_data
import pytest
import reference
from helpers import fasta_text
from peak_data import ANCHOR, PARTNER, as_fasta, library, peaks

import condpwm_fast as cp
from condpwm_fast.model.threshold import Threshold
from condpwm_fast.peaks.families import find_families
from condpwm_fast.peaks.peak_input import PeakReading, read_sequences


@pytest.fixture
def genome_and_regions(write):
    generator, sequences = np.random.default_rng(0), peaks(0, 200)
    letters = "".join(each + peak_data.background(generator, 1840) for each in sequences)
    regions = [("c", 2000 * index, 2000 * index + 160, f"p{index}", "+-"[index % 2]) for index in range(200)]
    return write("g.fa", fasta_text({"c": letters})), regions[::-1], letters


def test_motifs_that_hit_the_same_sites_form_one_family():
    found, motifs = (cp.enrich(peaks(0), library(), families=each) for each in (True, False))
    assert [set(row.members) for row in found] == [{"anchor"}, {"partner", "short", "turned"}]
    assert [row[:8] for row in found] == [tuple(row) for row in motifs if row.motif in {row.motif for row in found}]
    assert (found[1].size, found.peaks, found.controls) == (3, motifs.peaks, motifs.controls)
    assert len(cp.enrich(peaks(1, sites=0), library(), families=True)) == 0


@pytest.mark.parametrize(("shared_sites", "families"), [(40, [["a", "either"], ["b"]]), (60, [["a", "either", "b"]])])
def test_only_a_close_member_extends_its_family(shared_sites, families):
    """`either` hits the sites of both others. Unless most are a's, the rest stay free for b."""
    words = {"a": "ACGGATTCA", "either": "ACGGWTTCA", "b": "ACGGTTTCA"}
    sequences = ["CCCC" + words["a" if index < shared_sites else "b"] + "CCCC" for index in range(100)]
    models = [cp.load_model(word) for word in words.values()]
    found = [cp.EnrichedMotif(word, name, 1, 0, 2, 1, 0, 0) for name, word in words.items()]
    given = read_sequences(sequences, None, PeakReading(), "peaks")
    grouped = find_families([found], [np.ones(100, bool)], models, Threshold("pvalue", 1e-4), given, 1)
    assert [[row.motif_name for row in family.members] for family in grouped] == families


def test_oct4s_first_families(shared):
    found = cp.enrich(shared / "peaks" / "Oct4.fa", "jaspar:vertebrates", around=100, families=True)
    names = [{name.upper() for name in row.member_names} for row in found[:8]]
    assert {"POU5F1", "SOX2"} <= names[0]
    assert any("KLF4" in each for each in names[1:])
    assert any("ESRRB" in each for each in names[1:])


@pytest.mark.parametrize("rna", [False, True])
def test_the_counts_can_be_recounted_from_the_sites(genome_and_regions, tmp_path, rna):
    genome, regions, letters = genome_and_regions
    motifs = [dataclasses.replace(each, rna=rna) for each in library(10)]
    found = cp.enrich(genome, motifs, regions=regions, sites=tmp_path / "a.tsv", control_sites=tmp_path / "b.parquet")
    ours, theirs = pandas.read_csv(tmp_path / "a.tsv", sep="\t"), pandas.read_parquet(tmp_path / "b.parquet")
    for frame, column in ((ours, "peaks"), (theirs, "controls")):
        assert frame.groupby("motif").region.nunique().to_dict() == {
            row.motif: getattr(row, column) for row in found if getattr(row, column)
        }
        assert frame.start.is_monotonic_increasing
        for start, end, strand, site in frame[["start", "end", "strand", "site"]].to_numpy():
            assert letters[start:end] == (site if strand == "+" else reference.reverse_complement(site))
    assert (ours.region == "p" + (ours.start // 2000).astype(str)).all()
    assert not rna or ((ours.strand == "-") == (ours.start // 2000 % 2 == 1)).all()


@pytest.mark.parametrize("ending", ["bed", "gff3", "fimo.tsv", "tsv.gz"])
def test_sites_of_a_fasta_in_any_format_are_what_scan_finds(run, write, tmp_path, ending):
    path, names = write("p.fa", as_fasta(peaks(0, 40))), ["--names"] * (ending in ("gff3", "tsv.gz"))
    assert (
        run("enrich", path, "-m", "jaspar:dl", "--pvalue", 0.01, "--keep-repeats", "--sites", f"a.{ending}").code == 0
    )
    run("scan", path, "-m", "jaspar:dl", "--pvalue", 0.01, *names, "-o", f"b.{ending}")
    assert (tmp_path / f"a.{ending}").read_bytes() == (tmp_path / f"b.{ending}").read_bytes()
    assert run("enrich", path, "-m", "dorsal", "--sites", path).refused(1, "also an input")


def test_sites_of_cropped_records_keep_the_records_coordinates(tmp_path):
    sequences = peaks(0, 40)
    cp.enrich(sequences, ANCHOR, around=30, sites=tmp_path / "a.tsv")
    frame = pandas.read_csv(tmp_path / "a.tsv", sep="\t").query("strand == '+'")
    assert {sequences[index][start:end] for index, start, end in frame.iloc[:, :3].to_numpy()} == {ANCHOR}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_one_page_and_names_stay_text(genome_and_regions, tmp_path):
    genome, regions, _ = genome_and_regions
    motifs = [peak_data.soft(ANCHOR, "<script>alert(1)</script>"), peak_data.soft(PARTNER, '"><b>$x$'), *library(3)[2:]]
    found = cp.enrich(genome, motifs, regions=regions, report=tmp_path / "out")
    page = Page(tmp_path / "out" / "report.html")
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["report.html"]
    assert not {"script", "b", "link"} & set(page.tags)
    assert len(page.links) == 5
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    assert "1. <script>alert(1)</script>" in page.text
    assert f"{found[0].peaks / found.peaks:.1%} of peaks" in page.text
    assert "drawn at random from the genome" in page.text


def test_the_report_of_nothing_says_so_and_warns_of_shuffles(run, write, tmp_path):
    run("enrich", write("p.fa", as_fasta(peaks(1, 50, sites=0))), "-m", ANCHOR, "--report", "out")
    text = Page(tmp_path / "out" / "report.html").text
    assert "0 of 1 motif are enriched" in text
    assert "call too many motifs enriched" in text


def test_a_word_means_its_exact_matches(run, write):
    generator = np.random.default_rng(0)
    sites = ["TGACCTAGCA", "TGACCTAGGA", "TGCTAGGTCA"] * 10
    sequences = [peak_data.background(generator, 50) + site + peak_data.background(generator, 50) for site in sites]
    assert [cp.enrich(sequences, word)[0].peaks for word in ("TGACCTAGCA", "TGACCTAGSA")] == [20, 30]
    path = write("a.fa", as_fasta(sequences))
    assert "--energy 0 finds exact matches" in run("scan", path, "-m", "TGACCTAGCA", "-q").err
    assert (
        run("scan", path, "-m", "TGACCTAGCA", "--energy", 0, "-q").err
        == run("scan", path, "-m", "TGACCTA", "-q").err
        == ""
    )


@pytest.mark.filterwarnings("ignore:.*left out")
def test_masked_copies_become_no_partner(write):
    """Copies so diverged that the search for copies misses them, in lower case."""
    generator = np.random.default_rng(0)
    elements = [ANCHOR + peak_data.background(generator, 3) + PARTNER for _ in range(60)]
    copies = [
        peak_data.background(generator, 70) + each.lower() + peak_data.background(generator, 71) for each in elements
    ]
    path = write("p.fa", as_fasta(peaks(1, 200, share=0) + copies))
    assert len(cp.partners(path, library()[0], library())) == 1
    assert len(cp.partners(path, library()[0], library(), skip_masked=True)) == 0
    assert [cp.enrich(path, PARTNER, skip_masked=each)[0].qvalue < 0.05 for each in (False, True)] == [True, False]
    assert not cp.train(peaks=path, anchor=library()[0], library=library(), skip_masked=True).training["peaks"][
        "partner"
    ]
