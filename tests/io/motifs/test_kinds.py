"""One motif, written as every kind of number, is one motif; or a message names the doubt."""

import warnings

import numpy as np
import pytest
import reference
from helpers import random_letters

import condpwm_fast as cp

# How each kind is made from probabilities, the comment that states it, and the option.
KINDS = {
    "counts": (lambda p: 200 * p, "counts", "counts"),
    "probabilities": (lambda p: p, "probabilities", "probabilities"),
    "bits": (lambda p: np.log2(4 * p), "log-odds in bits", "bits"),
    "nats": (lambda p: np.log(4 * p), "log-odds in nats", "nats"),
    "ln p": (np.log, "log-odds (natural log)", "nats"),
    "ln(p / p_max)": (lambda p: np.log(p / p.max(axis=1, keepdims=True)), "log-odds in nats", "nats"),
    "log2(p / p_max)": (lambda p: np.log2(p / p.max(axis=1, keepdims=True)), "log2-odds", "bits"),
    "ln(p / p_min)": (lambda p: np.log(p / p.min(axis=1, keepdims=True)), "log-odds in nats", "nats"),
    "-ln p": (lambda p: -np.log(p), "energy", "energy"),
    "energy from 0": (lambda p: -np.log(p / p.max(axis=1, keepdims=True)), "energy (kT)", "energy"),
    "centred energy": (lambda p: np.log(p).mean(axis=1, keepdims=True) - np.log(p), "ddG", "energy"),
}
# Comments that state a unit or a direction, and what ln p is multiplied by.
UNITS = {
    "log-odds in 1/100 bits": 100 / np.log(2),
    "log-odds x 100, in bits": 100 / np.log(2),
    "PWM: log-odds in half bits": 2 / np.log(2),
    "scores are log10-odds": 1 / np.log(10),
    "log-odds in nats (background 0.25)": 1,
    "energy in bits": -1 / np.log(2),
    "ddG (kcal/mol)": -0.5925,
    "binding energy, kJ/mol": -2.479,
    "energy (higher is better)": 1,
    "-ddG/RT": 1,
    "negative log-likelihood": -1,
    "Log-odds in bits, ER half-site (4 x 10)": 1 / np.log(2),
    "---log-odds in bits, MEME---": 1 / np.log(2),
    "Counts from JASPAR, converted to log-odds in bits": 1 / np.log(2),
    "log-odds in nats with pseudocount=0.1": 1,
    "Dorsal log-odds in nats": 1,
    "log-odds matrix for Dorsal in nats": 1,
    "energy matrix (4 x 10)": -1,
    "energies from BEEML": -1,
}
REMARKS = [
    "Energy: -12.3", "bits: 11.5", "count: 20", "Probability: 1e-12", "log-likelihood: -1234.5", "count of sites = 20",
    "log-odds threshold: 6.5 bits", "log-odds cutoff is 6.5 bits", "made from log-odds in bits", "bits per site",
    "derived from binding energies", "threshold 6.5 (log-odds in bits)",
]  # fmt: skip


def shares(model):
    counts = np.array(model.matrix())
    return counts / counts.sum(axis=1, keepdims=True)


@pytest.fixture(scope="module")
def insects():
    smoothed = {model.name: np.array(model.matrix()) + 0.1 for model in cp.read_motifs("jaspar:insects")}
    assert len(smoothed) == 286
    return {name: counts / counts.sum(axis=1, keepdims=True) for name, counts in smoothed.items()}


def text_of(name, matrix):
    return f">{name}\nA C G T\n" + "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in matrix)


def is_same(model, probabilities):
    return np.abs(shares(model) - probabilities).max() < 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_a_stated_or_given_kind_is_always_read_rightly(write, insects, kind):
    convert, comment, option = KINDS[kind]
    text = "".join(text_of(name, convert(each)) for name, each in insects.items())
    for models in (
        cp.read_motifs(write("a", f"# {comment}\n{text}")),
        cp.read_motifs(write("b", text), matrix_kind=option),
    ):
        assert all(is_same(model, each) for model, each in zip(models, insects.values(), strict=True))


@pytest.mark.parametrize("kind", KINDS)
def test_no_unlabelled_motif_is_misread_in_silence(write, insects, kind):
    silent, right = [], 0
    for name, probabilities in insects.items():
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                is_right = is_same(
                    cp.load_model(write("a", text_of(name, KINDS[kind][0](probabilities)))), probabilities
                )
            except cp.ModelError as error:
                assert "--matrix-kind" in str(error)
                continue
        right += is_right and not said
        silent += [name] * (not is_right and not any("--matrix-kind" in str(each.message) for each in said))
    assert silent == []
    assert right > 270 or kind not in ("counts", "probabilities", "bits", "nats", "ln p")


def test_the_option_overrules_the_file_and_says_so(write, insects):
    path = write("a", "# energy\n" + text_of("m", np.log(4 * insects["MA0022.1"])))
    with pytest.warns(cp.CondpwmWarning, match="overrules the file, which states energies"):
        assert is_same(cp.load_model(path, matrix_kind="nats"), insects["MA0022.1"])
    with pytest.warns(cp.CondpwmWarning, match="changes nothing"):
        cp.load_model("dorsal", matrix_kind="bits")
    with pytest.raises(cp.OptionError, match="matrix_kind"):
        cp.load_model(path, matrix_kind="logs")


@pytest.mark.parametrize("comment", UNITS)
def test_a_stated_unit_and_direction_are_followed(write, insects, comment):
    given = insects["MA0022.1"]
    values = UNITS[comment] * np.log(given / given.max(axis=1, keepdims=True))
    assert is_same(cp.load_model(write("a", f"# {comment}\n" + text_of("m", values))), given)


@pytest.mark.parametrize("remark", REMARKS)
def test_a_remark_is_no_statement(write, insects, remark):
    for values in (np.rint(200 * insects["MA0022.1"]), insects["MA0022.1"]):
        text = text_of("m", values)
        assert cp.load_model(write("a", f"# {remark}\n{text}")).matrix() == cp.load_model(write("b", text)).matrix()


@pytest.mark.parametrize(
    "comment", ["probabilities, converted from log-odds in bits", "Energies from BEEML, converted to probabilities"]
)
def test_what_a_matrix_was_made_from_is_not_its_kind(write, insects, comment):
    text = f"# {comment}\n" + text_of("m", insects["MA0022.1"])
    assert is_same(cp.load_model(write("a", text)), insects["MA0022.1"])


def test_one_line_says_how_the_numbers_were_read(run, write, insects):
    text = "".join(text_of(name, np.log2(4 * each)) for name, each in insects.items())
    assert run("show", write("a", text)).err.endswith(
        "a: 286 motifs read as log-odds in bits, guessed from the values\n"
    )
    assert run("show", write("a", "# energy\n" + text)).err.endswith("read as energies in nats, as stated\n")
    assert run("show", "a", "--matrix-kind", "bits").err.endswith("by --matrix-kind\n")
    assert run("show", "a", "-q").err == ""


def test_a_mapping_from_name_to_matrix(insects):
    """tangermeme and memelite hold each as bases by positions."""
    models = cp.read_motifs({name: each.T for name, each in insects.items()})
    assert [model.name for model in models] == list(insects)
    assert all(is_same(model, insects[model.name]) for model in models)
    mixed = cp.Scanner({"mine": "dorsal", "word": "TGACCTAGCA", "rows": insects["MA0022.1"].tolist()}, energy=3).models
    assert [model.name for model in mixed] == ["mine", "word", "rows"]
    assert is_same(cp.load_model(dict(zip("ACGT", insects["MA0022.1"].T, strict=True))), insects["MA0022.1"])


def test_homers_thresholds_equal_its_own_sum(shared):
    """The least sum of ln(p / 0.25), with p as the file gives it."""
    blocks = (shared / "libraries" / "known.motifs").read_text().split(">")[1:][::40]
    letters = random_letters(np.random.default_rng(0), 30_000)
    codes = np.array(["ACGT".index(each) for each in letters])
    with warnings.catch_warnings(action="ignore"):
        models = cp.read_motifs(shared / "libraries" / "known.motifs")[::40]
        hits = cp.Scanner(models, own_thresholds=True, overlaps="keep", strand="forward").scan(letters)
    assert len(hits) > 100
    for index, block in enumerate(blocks):
        title, *rows = block.strip().splitlines()
        with np.errstate(divide="ignore"):
            scores = np.log(4 * np.array([row.split() for row in rows], float))
        windows = np.lib.stride_tricks.sliding_window_view(codes, len(rows))
        passing = scores[np.arange(len(rows)), windows].sum(axis=1) >= float(title.split("\t")[2])
        assert hits.start[hits.motif_index == index].tolist() == np.flatnonzero(passing).tolist()


def test_a_threshold_for_each_motif():
    words, letters = (
        ["TGACCTAGCA", "GGAAATTCCA", "CACGTGACCA"],
        "TGACCTAGGA" + reference.reverse_complement("GGAAATTCGA"),
    )
    with pytest.warns(cp.CondpwmWarning, match=r"1 of 3 motifs have no threshold of their own.*'CACGTGACCA'"):
        scanner = cp.Scanner(words, min_bits={words[0]: 5}, energy={words[1]: 0})
    assert scanner.scan(letters).motif.tolist() == words[:1]
    assert scanner.thresholds[words[1]] == {"CB": 0}
    assert "their own thresholds" in repr(scanner)
    with pytest.raises(cp.ThresholdError, match=r"TGACCTAGCA.*only one"):
        cp.Scanner(words, min_bits={words[0]: 5}, energy={words[0]: 0})
