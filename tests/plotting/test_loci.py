import re
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest
from helpers import EXAMPLE, FIXTURES, SITE, fasta_text

import condpwm_fast as cp

LOCUS = "twist_locus:32,001-34,500"


def points(axes, label):
    return sorted(
        tuple(point) for line in axes.lines if line.get_label().startswith(label) for point in line.get_xydata()
    )


def test_each_site_of_a_scan_is_drawn_at_its_place():
    figure, scanner = cp.plot(EXAMPLE, LOCUS), cp.Scanner("dorsoventral", pvalue=1e-3)
    hits = [
        hit for hit in cp.Hits.concatenate(scanner.scan_file(EXAMPLE)).rows() if 32_000 <= hit.start < hit.end <= 34_500
    ]
    assert [axes.get_ylabel() for axes in figure.axes] == ["dorsal", "twist", "zelda"]
    for lane, motif, detector, label in [
        (0, "dorsal", "DC", "DC"),
        (0, "dorsal", "DU", "DU"),
        (2, "zelda", "CB", "Site"),
    ]:
        own = [hit for hit in hits if (hit.motif, hit.detector) == (motif, detector)]
        expected = [
            ((hit.start + 1 + hit.end) / 2, np.log10(hit.pvalue) * (-1 if hit.strand == "+" else 1)) for hit in own
        ]
        assert points(figure.axes[lane], label) == expected != []
    (best,) = cp.clusters(EXAMPLE, top=1)
    shade = figure.axes[1].patches[0]
    assert shade.get_patch_transform().transform(shade.get_path().vertices)[:, 0].min() == best.start + 0.5


def test_partners_are_joined_on_either_side(write):
    letters = "T" * 50 + SITE + "TTT" + "CATATG" + "T" * 90 + "CACATG" + "T" * 12 + SITE + "T" * 90 + SITE
    figure = cp.plot(write("g.fa", f">c\n{letters}\n"), ("c", 0, len(letters)), "dorsal", pvalue=1e-5)
    assert points(figure.axes[0], "Partner") == [(65.5, 0), (161.5, 0)]


def test_a_model_from_peaks_shows_its_site_and_partner_apart(write):
    genome = write("g.fa", ">c\n" + "T" * 20 + "GACAATG" + "TTT" + "GATTTGCAT" + "T" * 20)
    (axes,) = cp.plot(genome, "c:1-59", FIXTURES / "format2-peaks.json", pvalue=1e-6).axes
    assert points(axes, "Partner") == [(24, 0)]
    assert [place for place, height in points(axes, "DC") if height < 0] == [35]


def test_names_stay_text(run, write, tmp_path):
    name = "$x^<b>&\\frac$"
    cp.save_model(cp.Model(name, cp.load_model("GGAAATTCC").counts), tmp_path / "m.json")
    write("g.fa", fasta_text({"$<i>$": SITE * 3}))
    assert run("plot", "g.fa", "--regions", "$<i>$:1-27", "-m", "m.json", "-o", "f.svg").code == 0
    assert {name, "$<i>$:1-27"} <= set(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())


@pytest.mark.parametrize(("ending", "magic"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_formats_and_reruns(run, tmp_path, ending, magic):
    for threads in "12":
        assert run("plot", EXAMPLE, "--regions", LOCUS, "-o", f"{threads}.{ending}", "-q", "-t", threads) == (0, "", "")
    first, second = ((tmp_path / f"{threads}.{ending}").read_bytes() for threads in "12")
    assert first == second
    assert first.startswith(magic)


def test_an_empty_locus_and_a_library(run, write, tmp_path):
    assert run("plot", write("n.fa", ">n\n" + "N" * 500), "--regions", "n:1-500", "-o", "f.svg", "-q") == (0, "", "")
    assert len(re.findall("No sites", (tmp_path / "f.svg").read_text())) == 3
    with pytest.warns(cp.CondpwmWarning, match="the 20 with the best sites"):
        assert len(cp.plot(EXAMPLE, LOCUS, "jaspar:insects", pvalue=0.002).axes) == 20


def test_refusals(run, tmp_path):
    def plot(*regions, output="f.svg"):
        return run("plot", EXAMPLE, *(word for each in regions for word in ("--regions", each)), "-o", output)

    assert plot(LOCUS, LOCUS).refused(2, "one locus")
    assert plot("chr2R:1-100").refused(1, "'chr2R'", "'twist_locus'")
    assert plot("twist_locus:90,000-90,100").refused(1, "60,000")
    assert plot(LOCUS, output="f.jpg").refused(2, ".svg")
    assert "--regions" in plot().err
    assert not list(tmp_path.iterdir())
    assert "cut at 60,000" in plot("twist_locus:59,000-61,000").err


def test_a_genome_may_be_any_collection_of_paths(tmp_path):
    expected = list(cp.clusters(EXAMPLE, top=2))
    for genome in (np.array([str(EXAMPLE)]), pandas.Series([EXAMPLE]), {EXAMPLE: "label"}):
        assert list(cp.clusters(genome, top=2)) == expected
    assert cp.plot(iter([EXAMPLE]), LOCUS, output=tmp_path / "a.svg").axes
