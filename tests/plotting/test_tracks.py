from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from gene_data import Transcript, as_gtf, random_transcripts
from helpers import EXAMPLE
from matplotlib.backends.backend_agg import FigureCanvasAgg

import condpwm_fast as cp

WHOLE = "twist_locus:1-60,000"
GENES = [
    Transcript("twist_locus", "+", "plus", "P", "P1", [(32_100, 32_200), (33_000, 33_400)]),
    Transcript("twist_locus", "+", "plus", "P", "P2", [(32_500, 32_600), (33_000, 33_400)]),
    Transcript("twist_locus", "-", "$<b>minus$", "M", "M1", [(33_200, 36_000)]),
    Transcript("twist_locus", "+", "away", "A", "A1", [(50_000, 51_000)]),
    Transcript("other", "+", "elsewhere", "E", "E1", [(32_100, 33_000)]),
]


def boxes(axes):
    """As in BED."""
    paths = [path.vertices[:, 0] for each in axes.collections for path in each.get_paths() if len(path) > 2]
    return sorted((path.min() - 0.5, path.max() - 0.5) for path in paths)


def test_genes_and_marks_have_a_lane_each(write):
    marks = [
        write("peaks.bed", "twist_locus\t32300\t32400\tp1\ntwist_locus\t9\t90\tp2\n"),
        write("b.bed", "twist_locus\t1\t2\n"),
    ]
    figure = cp.plot(EXAMPLE, "twist_locus:32,001-34,500", genes=write("a.gtf", as_gtf(GENES)), mark=marks)
    peaks, empty, genes = figure.axes[3:]
    assert [axes.get_ylabel() for axes in figure.axes[3:]] == ["peaks", "b", "Genes"]
    assert boxes(peaks) == [(32_300, 32_400)]
    assert [[text.get_text() for text in axes.texts] for axes in (peaks, empty)] == [["p1"], ["None here"]]
    assert boxes(genes) == [(32_100, 32_200), (32_500, 32_600), (33_000, 33_400), (33_200, 36_000)]
    assert [text.get_text() for text in genes.texts] == ["plus", "$<b>minus$"]
    arrows = [line for line in genes.lines if line.get_marker() in "<>"]
    assert [line.get_marker() for line in arrows] == [">", "<"]
    assert arrows[0].get_ydata()[0] != arrows[1].get_ydata()[0]


def test_on_the_command_line_names_stay_text(run, write, tmp_path):
    words = "--genes", write("a.gtf", as_gtf(GENES)), "--mark", write("<i>.bed", "twist_locus\t9\t900\t<script>\n")
    assert run("plot", EXAMPLE, "--regions", WHOLE, *words, "-o", "f.svg", "-q") == (0, "", "")
    assert {"$<b>minus$", "<i>", "<script>"} <= set(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())
    assert run("plot", EXAMPLE, "--regions", WHOLE, "--mark", "absent.bed", "-o", "g.svg", "-q").refused(
        1, "absent.bed"
    )


def test_a_lane_on_another_chromosome_is_said_aloud():
    with pytest.warns(cp.CondpwmWarning, match="nothing on 'twist_locus', only on 'chr2R'"):
        cp.plot(EXAMPLE, WHOLE, mark={"peaks": [("chr2R", 5, 900)]})
    figure = cp.plot(EXAMPLE, WHOLE, mark={"peaks": [("chr2R", 5, 900)]}, aliases={"chr2R": "twist_locus"})
    assert boxes(figure.axes[-1]) == [(5, 900)]


def test_one_promoter_is_a_locus(write):
    figure = cp.plot(EXAMPLE, genes=write("a.gtf", as_gtf(GENES)), promoters=(500, 100), gene_list=["plus"])
    assert figure.axes[0].get_title("left") == "twist_locus:31,601-32,200"


@pytest.mark.parametrize("locus", ["twist_locus:32,001-34,000", "twist_locus:25,001-45,000", WHOLE])
def test_no_label_covers_another_or_is_lost(write, locus):
    genes = write("a.gtf", as_gtf(GENES + random_transcripts(3, {"twist_locus": 60_000}, 40)))
    figure = cp.plot(EXAMPLE, locus, genes=genes, top=8)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    assert len(figure.axes[0].texts) == len(figure.axes[0].patches) > 0
    for axes in (figure.axes[0], figure.axes[-1]):
        extents = [text.get_window_extent(renderer) for text in axes.texts]
        assert not any(one.overlaps(other) for one, other in combinations(extents, 2))
        assert all(axes.bbox.x0 <= each.x0 < each.x1 <= axes.bbox.x1 for each in extents)
        assert extents


def test_in_a_long_locus_weak_sites_recede_but_none_is_lost():
    hits = cp.Hits.concatenate(cp.Scanner("dorsal", pvalue=1e-3).scan_file(EXAMPLE))
    (axes,) = cp.plot(EXAMPLE, WHOLE, "dorsal", top=0).axes
    stalks = {each.get_label() == "Weaker site": 0 for each in axes.collections}
    for each in axes.collections:
        stalks[each.get_label() == "Weaker site"] += len(each.get_segments())
    assert stalks == {True: np.sum(hits.pvalue > 1e-4), False: np.sum(hits.pvalue <= 1e-4)}


def test_a_crowded_lane_says_that_it_has_no_names():
    marks = [("twist_locus", 100, 900, f"peak{number}") for number in range(30)]
    with pytest.warns(cp.CondpwmWarning, match="too crowded for names"):
        assert len(boxes(cp.plot(EXAMPLE, WHOLE, mark=marks).axes[-1])) == 30
