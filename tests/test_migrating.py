"""Each recipe of docs/migrating.md, run as the page has it, against the other tool's hits."""

import math
import re
import shlex

import numpy as np
import pytest
from helpers import EXAMPLE, EXAMPLE_BLOCK, ROOT

import condpwm_fast as cp

BLOCKS = EXAMPLE_BLOCK.findall((ROOT / "docs" / "migrating.md").read_text())
LETTERS = "".join(EXAMPLE.read_text().splitlines()[1:]).upper()

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot reach")


@pytest.fixture
def motifs(run, write):
    """Short and long ones, as the page's motifs.meme."""
    write("motifs.meme", "".join(run("show", "jaspar:insects", "--format", "meme", "-q").out))
    return cp.read_motifs("motifs.meme")


@pytest.fixture
def recipes(motifs):
    names = {}
    for language, code in BLOCKS:
        if language == "python":
            exec(code, names)
    return names


def by_place(hits, unit=1.0):
    columns = hits.motif_index.tolist(), hits.start.tolist(), hits.strand.tolist()
    return dict(zip(zip(*columns, strict=True), (hits.bits * unit).tolist(), strict=True))


def check(ours, theirs, tolerances, share):
    """The scores agree, and a hit that only one tool has is among its motif's weakest."""
    both = ours.keys() & theirs.keys()
    assert len(both) >= share * max(len(ours), len(theirs)) > 1000
    tolerance = np.broadcast_to(tolerances, 286)  # by motif
    assert all(abs(ours[place] - theirs[place]) < tolerance[place[0]] for place in both)
    weakest = {}
    for place in both:
        weakest[place[0]] = min(weakest.get(place[0], math.inf), ours[place])
    scores = ours | theirs
    assert all(scores[place] <= weakest.get(place[0], math.inf) + tolerance[place[0]] for place in scores.keys() - both)


def moods_hits(motifs, threshold_of):
    scan, tools = pytest.importorskip("MOODS.scan"), pytest.importorskip("MOODS.tools")
    background = tools.flat_bg(4)
    forward = [tools.log_odds(np.transpose(each.matrix()).tolist(), background, 0.8) for each in motifs]
    scanner = scan.Scanner(7)
    matrices = forward + list(map(tools.reverse_complement, forward))
    scanner.set_motifs(matrices, background, 2 * [threshold_of(tools, each) for each in forward])
    return {
        (index % len(motifs), match.pos, "+-"[index // len(motifs)]): match.score
        for index, matches in enumerate(scanner.scan(LETTERS))
        for match in matches
    }


def test_moods_by_pvalue(motifs, recipes):
    theirs = moods_hits(motifs, lambda tools, matrix: tools.threshold_from_p(matrix, tools.flat_bg(4), 1e-4))
    check(by_place(recipes["by_pvalue"].scan(LETTERS), math.log(2)), theirs, 1e-4, 0.97)


def test_moods_by_score(motifs, recipes):
    check(by_place(recipes["by_score"].scan(LETTERS), math.log(2)), moods_hits(motifs, lambda *_: 6.0), 1e-4, 0.9999)


def test_lightmotif(motifs, recipes):
    lightmotif = pytest.importorskip("lightmotif")
    striped, theirs = lightmotif.stripe(LETTERS), {}
    # It takes only whole counts.
    whole = [
        index for index, each in enumerate(motifs) if np.allclose(each.matrix(), np.round(each.matrix()), atol=1e-3)
    ]
    for index in whole:
        counts = dict(zip("ACGT", np.round(motifs[index].matrix()).astype(int).T.tolist(), strict=True))
        matrix = lightmotif.CountMatrix(counts).normalize(0.1).log_odds()
        theirs |= {(index, hit.position, "+"): hit.score for hit in lightmotif.scan(matrix, striped, threshold=8)}
    hits = recipes["one_strand"].scan(LETTERS)
    check(by_place(hits[np.isin(hits.motif_index, whole)]), theirs, 0.01, 0.999)


def test_fimo(motifs, run, tmp_path):
    common, fimo = pytest.importorskip("pymemesuite.common"), pytest.importorskip("pymemesuite.fimo")
    (command,) = re.findall(r"(?m)^\$ condpwm (scan .*)", "".join(code for _, code in BLOCKS))
    assert run(*(EXAMPLE if word.endswith(".fa") else word for word in shlex.split(command))).code == 0
    names = [each.name for each in motifs]
    rows = [line.split("\t") for line in (tmp_path / "fimo.tsv").read_text().splitlines()[1:]]
    ours = {(names.index(row[0]), int(row[3]), row[5]): float(row[6]) for row in rows}

    theirs, sequences = {}, [common.Sequence(LETTERS + "N", name=b"s")]
    with common.MotifFile("motifs.meme") as file:
        for index, motif in enumerate(file):
            background = common.Background.from_uniform(motif.alphabet)
            for hit in fimo.FIMO(threshold=1e-4).score_motif(motif, sequences, background).matched_elements:
                theirs[index, min(hit.start, hit.stop), hit.strand] = hit.score
    # FIMO rounds each entry to a hundredth of the matrix's range.
    tolerances = [each.width * np.ptp(np.log2(np.add(each.matrix(), 0.025))) / 200 for each in motifs]
    check(ours, theirs, tolerances, 0.95)
