import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import simulate
from scipy import stats

import condpwm_fast as cp
from condpwm_fast.evaluation.detection import Trial
from condpwm_fast.evaluation.statistics import auc, channel_information

QUICK = {"partitions": 20, "shuffles": 20}


def trained(folder, **options):
    sites, sequences = simulate.simulate(folder, **options)
    return cp.train(sites, sequences, partner=simulate.PARTNER, window=simulate.WINDOW, restarts=20), sequences


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("planted"))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_of_a_planted_difference(run, planted, tmp_path):
    model, sequences = planted
    name = "<script>alert(1)</script> $x_$ & co"
    record = json.loads(json.dumps(model.training).replace("family", "<i>family").replace(simulate.PARTNER, "$_^$<b>"))
    cp.save_model(replace(model, name=name, training=record), tmp_path / "m.json")
    (tmp_path / "s.fa").write_text(sequences.read_text().replace("family", "<i>family"))
    result = run(
        "evaluate",
        "m.json",
        "--sequences",
        "s.fa",
        "--groups",
        "^[^_]+",
        "--partitions",
        20,
        "--shuffles",
        20,
        "-o",
        "out",
    )
    assert result.out.startswith("The class signal is real")

    results = json.loads((tmp_path / "out/results.json").read_text())
    assert results["cross_validation"]["folds"] == 12
    assert results["cross_validation"]["class_auc"] > 0.75
    assert results["shuffle_null"]["observed"] > max(results["shuffle_null"]["values"])
    page = Page((tmp_path / "out/report.html").read_text())
    assert name in page.text
    assert "<i>family0" in page.text
    assert page.tags & {"script", "i", "b", "link"} == set()
    assert page.text.index(results["verdict"]["text"]) < page.text.index("Held-out test")
    assert page.text.count("the paper's own in-sample figure") == 2
    assert "It is not a share of wrong calls" in page.text
    assert result.err.splitlines()[1:3] == ["condpwm: held-out folds (12)", "condpwm: shuffles (20)"]
    assert [source[:15] for source in page.sources] == ["data:image/svg+"] * 8
    assert len(list((tmp_path / "out/figures").iterdir())) == 16


def test_one_group_gives_no_verdict_and_reruns_agree(planted):
    model, sequences = planted
    results = cp.evaluate(model, sequences, groups="family", **QUICK)
    assert results["verdict"]["class_signal"] is None
    assert results["verdict"]["text"][:10] == "No verdict"
    assert results == cp.evaluate(model, sequences, groups="family", **QUICK)


def test_refusals(run, planted, write, tmp_path):
    model, sequences = planted
    cp.save_model(model, tmp_path / "m.json")
    cp.save_model(replace(model, training={"loci": [1]}), tmp_path / "edited.json")
    other = write("other.fa", re.sub("(?m)^([ACGT])", r"A\1", sequences.read_text()))
    for source, options, code, word in [
        ("dorsal", [], 1, "condpwm train"),
        ("edited.json", [], 1, "damaged"),
        ("m.json", ["--sequences", other], 1, "trained on"),
        ("m.json", ["--groups", "("], 2, "regular expression"),
        ("m.json", ["--groups", "family1"], 2, "'family0_0'"),
    ]:
        assert run("evaluate", source, "--sequences", sequences, "-o", "out", *options).refused(code, word)
    assert not (tmp_path / "out").exists()


def test_statistics():
    assert channel_information(0.5, np.array([0.0, 1.0, 0.3]), np.array([0.0, 0.0, 0.3])) == pytest.approx([0, 1, 0])
    first, second = np.array([1.0, 2, 2, 5]), np.array([0.0, 2, 3])
    assert auc(first, second) == pytest.approx(stats.mannwhitneyu(first, second).statistic / 12)
    trial = Trial(positives=np.array([0.5, 2.5, 9.0]), false_hits=np.arange(1.0, 9.0), negatives=50, ceiling=8)
    assert trial.area_shares() == pytest.approx([1, 0.6, 0])
    assert (trial.sensitivity(0.03), trial.sensitivity(0.04)) == pytest.approx((1 / 3, 2 / 3))


@pytest.mark.filterwarnings("ignore:.*could not be placed")
def test_the_reference_table_from_the_authors_alignment(shared):
    data = shared / "mibbs"
    model = cp.train(dc=data / "coreOPT0dc1.txt", du=data / "coreOPT0du1.txt", partner="CAYATG")
    assert model.counts == cp.load_model().counts
    results = cp.evaluate(model, data / "CRMs.fa", groups="^(brk|rho|vnd|vn|sog|dpp|tld|twi|zen)", energy=2.1, **QUICK)
    matrices, test, table, validation = (
        results[key] for key in ("matrices", "rank_sum", "context_table", "cross_validation")
    )

    def digits(count, *values):
        return " ".join(f"{value:.{count}f}" for value in values)

    assert digits(3, *(each["information"] for each in matrices.values())) == "13.465 9.139 9.592"
    assert (
        digits(
            3,
            results["mixture"]["entropy"],
            matrices["CB"]["entropy"],
            results["mixture"]["class_information"],
        )
        == "8.245 8.408 0.502"
    )
    assert [(digits(5, row["energy"]), row["kmers_cb"], row["kmers_or"]) for row in results["thresholds"]] == [
        ("2.52602", 26, 38), ("4.98465", 262, 335), ("8.71907", 2621, 3060),
    ]  # fmt: skip
    assert digits(5, *(each["energy_of_dc_consensus"] for each in matrices.values())) == "-1.12640 1.50779 0.63917"
    assert digits(3, test["median_dc"], test["median_du"]) == "0.319 3.040"
    assert f"{test['pvalue']:.0e}" == "5e-29"
    assert digits(3, *(each["peak"] for each in results["class_prediction"].values())) == "0.365 0.073"
    assert [*table["DC"].values(), *table["DU"].values(), digits(2, table["odds_ratio"])] == [
        75,
        159,
        41,
        136,
        "1.56",
    ]
    at_strictest = validation["sensitivity_by_pvalue"][0]
    assert (
        digits(
            2,
            validation["class_auc"],
            *(at_strictest[key] for key in ("or", "cb", "or_in_sample", "cb_in_sample")),
        )
        == "0.79 0.31 0.34 0.43 0.39"
    )
    assert results["verdict"]["class_signal"] == "none"
    assert results["verdict"]["detection"] == "no clear gain"


@pytest.mark.filterwarnings("ignore:.*2 sites not found")
@pytest.mark.parametrize("partner", ["CACATG", "CACATGT"])
def test_other_twist_words(shared, partner):
    data = shared / "mibbs"
    model = cp.train(data / "CoreDorsalOrthologsites.fa", data / "CRMs.fa", partner=partner, restarts=50)
    results = cp.evaluate(model, data / "CRMs.fa", groups="^(.+)...$", **QUICK)
    assert results["model"]["partner"] == partner
    assert len(results["cross_validation"]["groups"]) == 9
    assert results["verdict"]["class_signal"] == "none"


@pytest.mark.filterwarnings("ignore:.*2 sites not found")
def test_the_dorsal_sites_are_few_sets_and_do_not_beat_their_shuffles(shared):
    data = shared / "mibbs"
    model = cp.train(data / "CoreDorsalOrthologsites.fa", data / "CRMs.fa", partner="CAYATG", window="0:30")
    results = cp.evaluate(model, data / "CRMs.fa", groups="^(.+)...$", partitions=1, shuffles=50)
    assert 30 <= results["shuffle_null"]["sets"] <= 50  # the sites' names imply about 38
    assert results["shuffle_null"]["pvalue"] > 0.05
    assert results["overlap"]["sites"] <= sum(locus["spacer"] == 0 for locus in model.training["loci"])
