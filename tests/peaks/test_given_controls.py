"""A control of one's own: regions in every form that `regions=` takes, or sequences."""

from pathlib import Path

import numpy as np
import pandas
import peak_data
import pytest
from helpers import fasta_text

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*(from 0|from 1|GC share)")
LETTERS = peak_data.background(np.random.default_rng(0), 24_000)
PEAKS = [("c", start, start + 200) for start in range(200, 9000, 300)]
OTHERS = [("c", start, start + 200) for start in range(12_000, 24_000, 300)]
PLACES = [f"c:{start + 1}-{end}" for _, start, end in OTHERS]
SEQUENCES = [LETTERS[start:end] for _, start, end in OTHERS]


def bed(name, regions):
    Path(name).write_text("".join(f"{chrom}\t{start}\t{end}\n" for chrom, start, end in regions))
    return name


def fasta(name, sequences):
    Path(name).write_text(fasta_text({f"{name}{index}": letters for index, letters in enumerate(sequences)}))
    return name


FORMS = {
    "an Index": lambda: pandas.Index(PLACES),
    "a Series": lambda: pandas.Series(PLACES),
    "an array of places": lambda: np.array(PLACES),
    "Signac's names": lambda: [f"c-{start + 1}-{end}" for _, start, end in OTHERS],
    "a list of files": lambda: [bed("a.bed", OTHERS[:15]), Path(bed("b.bed", OTHERS[15:]))],
    "a list of lists": lambda: [list(each) for each in OTHERS],
    "a generator": lambda: iter(OTHERS),
    "a frame": lambda: pandas.DataFrame(OTHERS, columns=["chrom", "start", "end"]),
    "FASTA files": lambda: [fasta("a.fa", SEQUENCES[:15]), fasta("b.fa", SEQUENCES[15:])],
    "a Series of sequences": lambda: pandas.Series(SEQUENCES),
    "an array of sequences": lambda: np.array(SEQUENCES),
    "a mapping": lambda: dict(zip(PLACES, SEQUENCES, strict=True)),
}


@pytest.fixture(autouse=True)
def genome(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.fa").write_text(fasta_text({"c": LETTERS}))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_test(form):
    given, expected = (
        cp.enrich("g.fa", peak_data.library(), regions=PEAKS, control=control, pvalue=1e-3)
        for control in (FORMS[form](), SEQUENCES)
    )
    assert (list(given), given.controls) == (list(expected), len(OTHERS))


def test_a_repeated_flag_keeps_every_file(run):
    words = "enrich", "g.fa", "-m", "CACGTG", "--regions", bed("p.bed", PEAKS)
    twice = run(*words, "--control", bed("a.bed", OTHERS[:15]), "--control", bed("b.bed", OTHERS[15:]))
    assert twice.out == run(*words, "--control", bed("all.bed", OTHERS)).out
    assert "40 controls" in twice.err
    assert run(*words, "--control", "a.bed", "--control", fasta("a.fa", SEQUENCES)).refused(2, "a.bed", "a.fa")
    assert run(*words, "--control", "a.bed", "--control", "shuffle").refused(2, "shuffle stands alone")


@pytest.mark.parametrize(
    "words",
    [
        "enrich p.fa -m bcd",
        "partners p.fa -m ATGCAAATC --library bcd --library CATTGTC",
        "partners p.fa -m TAAT --library CATTGTC --library sna",
        "train --peaks p.fa -m ATGCAAATC --partner CATTGTC --partner bcd -o m.json",
        "scan p.fa -m bcd --energy 0",
    ],
)
def test_a_factors_name_that_is_read_as_a_word_gets_a_warning(run, words):
    Path("p.fa").write_text(peak_data.as_fasta(peak_data.peaks(0, 200)))
    assert run(*words.split(), "-q").err.count("is read as the IUPAC word") == 1
