import json

import numpy as np
import pytest
import reference
from helpers import FIXTURES, KERNELS, as_tuples, expected_hits, planted_letters, random_counts
from peak_data import ANCHOR, PARTNER, as_fasta, awkward, background, library, peaks, soft
from scipy import stats

import condpwm_fast as cp
from condpwm_fast.peaks.peak_set import PeakSet
from condpwm_fast.training import from_peaks
from condpwm_fast.training.model_selection import CONTENDERS, Contest
from condpwm_fast.training.sample import Sample


def trained(sequences, **options):
    return cp.train(peaks=sequences, **{"anchor": soft(ANCHOR, "anchor"), "library": library(10), **options})


@pytest.fixture(scope="module")
def model():
    return trained(peaks(0, 1500, side="upstream", strand="-"), partner=soft(PARTNER))


def test_a_planted_partner_wins_and_its_columns_are_true(model):
    record = model.training["peaks"]
    assert record["chosen"] == "conditional"
    assert record["held_out"]["conditional"]["gain"]["interval"][0] > 0
    assert (model.layout, model.window, model.width) == (((11, 20), (1, 8)), (3, 3), 21)
    pair, alone = "T" + reference.reverse_complement(PARTNER) + "TTT" + ANCHOR + "T", "T" * 11 + ANCHOR + "T"
    hits = cp.Scanner(model).scan_many([pair, reference.reverse_complement(pair), alone, PARTNER + "TTTT" + alone[11:]])
    assert list(zip(hits.strand, hits.detector, hits.context, hits.spacer, strict=True)) == [
        ("+", "DC", "proximal", 3),
        ("-", "DC", "proximal", 3),
        ("+", "DU", "distal", -1),
        ("+", "DU", "distal", -1),
    ]


def test_a_partner_over_the_anchors_weak_end_is_still_found():
    anchor = cp.Model("padded", {"CB": [*soft(ANCHOR).matrix(), *[[8] * 4] * 3]})
    partner = trained(peaks(0, share=0.8, spacer=0), anchor=anchor, partner=soft(PARTNER)).training["peaks"]["partner"]
    assert (partner["side"], partner["spacer"]) == ("downstream", 0)


def test_its_pvalues_hold(model):
    hits = cp.Scanner(model, pvalue=1e-3, overlaps="keep").scan(background(np.random.default_rng(0), 3_000_000))
    for pvalue in (1e-3, 1e-4):
        assert (hits.pvalue <= pvalue).sum() == pytest.approx(6e6 * pvalue, rel=0.15)


def test_its_auc_holds_on_new_peaks(model):
    new = PeakSet.of(peaks(7, 1500, side="upstream", strand="-"))
    scanner = cp.Scanner(model)
    ours, theirs = ([scanner.energies(each).min() for each in part.sequences()] for part in (new, new.shuffled(0)))
    auc = stats.mannwhitneyu(theirs, ours).statistic / 1500**2
    assert auc == pytest.approx(model.training["peaks"]["held_out"]["conditional"]["auc"]["value"], abs=0.025)


@pytest.mark.parametrize("seed", range(24))
def test_a_partner_inside_the_window_equals_brute_force(seed):
    generator = np.random.default_rng(seed)
    size, spacer, site = int(generator.integers(1, 6)), int(generator.integers(3)), [2, 9, 40][seed % 3]
    partner = cp.MatrixPartner("p", random_counts(generator, size), 1.5) if seed % 2 else "CAYRW"[:size]
    width = site + spacer + size + 1
    layout = ((1, 1 + site), (width - size, width)) if seed % 4 < 2 else ((size + spacer, width - 1), (0, size))
    counts = {name: random_counts(generator, width) for name in ("DC", "DU")}
    model = cp.Model("m", counts, partner=partner, window=(spacer, spacer), layout=layout)
    letters, gate = planted_letters(generator, [model], 900), ["or", "context"][seed // 12]
    for kernel in KERNELS:
        scanner = cp.Scanner(model, relative_score=0.6, gate=gate, kernel=kernel, chunk_size=[None, 70][seed % 2])
        assert as_tuples(scanner.scan(letters)) == expected_hits(scanner, letters, gate=gate) != []
    expected = reference.gate_energies(model, letters, gate)[0]
    expected = np.where(expected < reference.NEVER, expected / reference.UNIT, np.nan)
    np.testing.assert_array_equal(scanner.energies(letters), expected)


@pytest.mark.parametrize(
    "layout", [((0, 9), (12, 18)), ((0, 9), (13, 20)), ((0, 9), (5, 12)), ((-1, 9), (12, 19)), "no", ((0, 9),)]
)
def test_a_layout_must_fit(layout):
    counts = {"CB": np.ones((19, 4))}
    assert cp.Model("m", counts, partner=PARTNER, window=(3, 3), layout=((0, 9), (12, 19))).layout.spacer == 3
    with pytest.raises(cp.ModelError, match="layout"):
        cp.Model("m", counts, partner=PARTNER, window=(3, 3), layout=layout)


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("seed", range(8))
def test_with_no_partner_a_plain_pwm_is_kept(seed):
    found = trained(awkward(seed, peaks(seed, 300, share=0, gc=[0.5, 0.35][seed // 4])), seed=seed)
    assert (found.conditional, found.width) == (False, len(ANCHOR))
    assert found.training["peaks"]["verdict"].startswith("A plain PWM will do")


@pytest.mark.filterwarnings("ignore:.*(left out|barely tells)")
def test_nothing_is_learnt_from_held_out_peaks_or_their_copies():
    """With no sites at all, a model that had seen them would still tell them from their shuffles."""
    sequences, anchor = peaks(0, 60, sites=0, length=2000), soft("ACGGTCATTGACCATGCAGT", strength=3)
    auc = trained(sequences + [each[5:] for each in sequences], anchor=anchor).training["peaks"]["held_out"][
        "retrained"
    ]
    assert auc["auc"]["interval"][0] < 0.5


def test_each_fold_chooses_anchor_and_partner_without_its_peaks(monkeypatch):
    calls = []
    for owner, name, place in [
        (from_peaks, "most_enriched", 1),
        (from_peaks, "anchored_flanks", 1),
        (Sample, "auc", 0),
        (Contest, "add_fold", 2),
    ]:
        real = getattr(owner, name)

        def watched(*arguments, real=real, place=place, name=name):
            calls.append((name, set(getattr(arguments[place], "peaks", arguments[place]).sequences())))
            return real(*arguments)

        monkeypatch.setattr(owner, name, watched)
    record = trained(peaks(0, 200), anchor=None).training["peaks"]
    assert record["anchor"] == "anchor"
    (_, everything), seen, folds = calls[0], [], 0
    for name, sequences in calls[1:]:
        if name == "add_fold":
            assert {name for name, _ in seen} == {"most_enriched", "anchored_flanks", "auc"}
            assert all(each == everything - sequences for _, each in seen)
            seen, folds = [], folds + (len(sequences) == 40)
        else:
            seen.append((name, sequences))
    assert folds == 5


def test_paired_intervals_match_the_spread_of_the_gain():
    models = dict.fromkeys(CONTENDERS, soft(ANCHOR)) | {"given": soft(ANCHOR[:6])}
    gains = []
    for seed in range(60):
        contest = Contest()
        contest.add_fold(
            models,
            Sample.of(PeakSet.of(peaks(seed, 60, length=60)), PeakSet.of(peaks(99 + seed, 60, length=60, sites=0))),
        )
        gains.append(contest.auc("retrained", "given"))
    reach = np.mean([each["value"] - each["interval"][0] for each in gains])
    assert reach == pytest.approx(1.96 * np.std([each["value"] for each in gains]), rel=0.25)


@pytest.mark.filterwarnings("ignore:.*barely tells")
def test_longer_controls_are_cut_to_match():
    record = trained(peaks(0, 900, sites=0), control=peaks(1, 300, sites=0, length=900)).training["peaks"]
    assert record["held_out"]["given"]["auc"]["value"] == pytest.approx(0.5, abs=0.08)
    assert "reaches chance" in record["verdict"]


def test_the_command_gives_an_ordinary_model(run, write, tmp_path):
    write("peaks.fa", as_fasta(peaks(0, 1500)))
    words = ("train", "--peaks", "peaks.fa", "-m", ANCHOR, "--partner", PARTNER, "--name", "<b>m")
    result = run(*words, "-o", "m.json", "-t1")
    assert [(row[0], row[-1]) for row in result.rows] == list(zip(CONTENDERS, ["no", "no", "no", "yes"], strict=True))
    assert "The wider span wins" in result.err
    assert run(*words, "-o", "again.json", "-t3").out == result.out
    assert (tmp_path / "m.json").read_bytes() == (tmp_path / "again.json").read_bytes()
    assert run("show", "m.json", "--format", "json").out == (tmp_path / "m.json").read_text()
    assert "site at positions 2 to 10; partner CATTGTC at 14 to 20" in run("show", "m.json", "--logo", "l.svg").out
    assert {row[9] for row in run("scan", "peaks.fa", "-m", "m.json").rows} == {"proximal", "distal"}
    assert len(run("table", "peaks.fa", "-m", "m.json").rows) == 1500
    assert run("batch", "peaks.fa", "-m", "m.json", "-o", "hits").code == 0

    assert run("evaluate", "m.json", "-o", "report").out.startswith("The wider span wins")
    page = (tmp_path / "report" / "report.html").read_text()
    assert page.count("<img") == 3
    assert "<b>" not in page
    assert "not used" in run("evaluate", "m.json", "--sequences", "peaks.fa", "-o", "report").err
    document = json.loads((tmp_path / "m.json").read_text())
    del document["training"]["peaks"]["held_out"]["wide"]["auc"]
    write("edited.json", json.dumps(document))
    assert run("evaluate", "edited.json", "-o", "other").refused(1, "damaged")


def test_a_stored_model_opens_whole(run):
    path = FIXTURES / "format2-peaks.json"
    assert cp.load_model(path).layout == ((1, 10), (13, 20))
    assert run("show", path, "--format", "json").out == path.read_text()
    assert cp.evaluate(path)["chosen"] == "conditional"


def test_refusals(run, write, tmp_path):
    write("peaks.fa", as_fasta(peaks(0, 80))), write("few.fa", as_fasta(peaks(0, 30))), write("empty.fa", "")
    write("short.fa", as_fasta(each[:8] for each in peaks(0, 80))), write("null.fa", as_fasta(peaks(0, 80, sites=0)))

    def train(name, *words, anchor=("-m", ANCHOR)):
        return run("train", "--peaks", name, *anchor, "--library", PARTNER, "-o", "m.json", "-q", *words)

    assert train("few.fa").refused(1, "too few peaks", "at least 50")
    assert train("short.fa").refused(1, "shorter than the anchor")
    assert train("null.fa").refused(1, "have a site of the anchor")
    assert train("null.fa", anchor=()).refused(1, "is enriched", "give -m")
    assert train("peaks.fa", "--control", "empty.fa").refused(1, "empty.fa")
    assert train("peaks.fa", "--window", "0:30").refused(2, "--window", "known sites")
    assert run("train", "--peaks", "peaks.fa", "-o", "m.json").refused(2, "--library")
    assert run("train", "--sites", "peaks.fa", "--library", "dorsal", "-o", "m.json").refused(2, "--library", "peaks")
    assert run("evaluate", "dorsal", "-o", "report").refused(2, "--sequences")
    assert not (tmp_path / "m.json").exists()


def test_a_partner_too_far_off_for_one_model_leaves_a_plain_pwm():
    anchor = ANCHOR + "GGTCATTGAC"
    sequences = peaks(0, 60, sites=0, length=200)
    sequences = [each[:70] + anchor + each[89:129] + PARTNER + each[136:] for each in sequences]
    model = trained(sequences, anchor=soft(anchor), partner=soft(PARTNER))
    assert model.width == 19
    assert "too far off for a model of 64 positions" in model.training["peaks"]["verdict"]


@pytest.mark.filterwarnings("ignore:.*(barely tells|no control like)")
def test_composition_alone_gives_no_auc():
    """An anchor rich in G and C would tell these peaks from controls of lower GC."""
    ours, theirs = peaks(0, 1200, sites=0, gc=0.54), peaks(1, 1200, sites=0, gc=0.46)
    model = cp.train(peaks=ours, anchor=soft("GCCGGCGC"), partner=PARTNER, control=theirs)
    assert model.training["peaks"]["held_out"]["given"]["auc"]["value"] == pytest.approx(0.5, abs=0.045)  # 3 SD
    plain = Sample(PeakSet.of(ours), PeakSet.of(theirs), np.ones(1200), np.ones(1200))
    assert plain.auc(soft("GCCGGCGC")) > 0.6


def test_no_copy_lies_in_two_folds(monkeypatch):
    """Some peaks share an element, and each of 30 others shares a stretch with one control."""
    generator, held_out, real = np.random.default_rng(0), [], Contest.add_fold
    elements = [background(generator, 90) for _ in range(31)]
    ours = [each + elements[min(index, 30)] * (index < 60) for index, each in enumerate(peaks(0, 150))]
    theirs = [each + (elements + [""] * 120)[index] for index, each in enumerate(peaks(1, 150, sites=0))]

    def watched(contest, models, sample):
        held_out.append("N".join(sample.peaks.sequences() + sample.controls.sequences()))
        real(contest, models, sample)

    monkeypatch.setattr(Contest, "add_fold", watched)
    record = trained(ours, control=theirs).training["peaks"]
    assert [sum(each[20:70] in fold for fold in held_out) for each in elements] == [1] * 31
    assert (record["peaks"], "have a stretch hidden" in record["losses"]["peaks"]) == (150, True)
