import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference
from helpers import EXAMPLE, SITE, as_tuples, expected_hits, random_letters
from scipy.stats import false_discovery_control

import condpwm_fast as cp

LIBRARY = ["dorsal", "CAYATG", "GGAW"]


def test_records_lend_their_names():
    from Bio import SeqIO

    assert set(cp.Scanner().scan_many(SeqIO.parse(EXAMPLE, "fasta")).chrom) == {"twist_locus"}


def test_sequence_types(records):
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    letters, scanner = records["chr2"], cp.Scanner()
    raw = letters.encode()
    arrays = np.frombuffer(raw, np.uint8), np.array(list(letters)), reference.CODES[list(raw)]
    strided = memoryview(bytes(np.repeat(arrays[0], 2)))[::2]
    for sequence in (
        raw,
        bytearray(raw),
        memoryview(raw),
        strided,
        Seq(letters),
        SeqRecord(Seq(letters)),
        *arrays,
    ):
        assert as_tuples(scanner.scan(sequence)) == expected_hits(scanner, letters)
    assert (
        scanner.scan(SeqRecord(Seq(SITE), id="x")).chrom.tolist()
        == scanner.scan(SITE, name="x").chrom.tolist()
        == ["x"]
    )


@pytest.mark.parametrize(
    "sequence", [">chr1\nACGT", "ACGT\nACGT", "genome.fa", "ACGé", EXAMPLE, [SITE], None, np.zeros(9)]
)
def test_what_is_no_sequence_is_refused(sequence):
    with pytest.raises(cp.InputError):
        cp.Scanner().scan(sequence)


def test_scan_many_takes_lists_and_arrays(records):
    sequences = [records["chr1"][start : start + 90].upper() for start in range(0, 9000, 90)]
    scanner = cp.Scanner(LIBRARY, specificity=0.01, chunk_size=1000)
    expected = [(index, hit) for index, letters in enumerate(sequences) for hit in expected_hits(scanner, letters)]
    letters = np.array([list(each.encode()) for each in sequences], np.uint8)
    codes = reference.CODES[letters]
    one_hot = np.eye(5)[codes][..., :4]
    for many in (
        sequences,
        iter(sequences),
        [each.encode() if index % 2 else each for index, each in enumerate(sequences)],
        np.array(sequences),
        np.array(sequences, "S"),
        np.asfortranarray(letters),
        letters.view("S1"),
        codes,
        np.where(codes == 4, -1, codes).astype(np.int8),
        one_hot.astype(bool),
        np.where((codes == 4)[..., None], 0.25, one_hot).astype(np.float32).transpose(0, 2, 1),
        cp.encode(sequences),
    ):
        hits = scanner.scan_many(many)
        assert list(zip(hits.sequence_index.tolist(), as_tuples(hits), strict=True)) == expected
    assert (
        scanner.scan_many({"a": "", "b": SITE}).chrom[0]
        == scanner.scan_many(["", SITE], names=["a", "b"]).chrom[0]
        == "b"
    )
    assert len(scanner.scan_many([])) == 0


@pytest.mark.parametrize(
    "many",
    [
        SITE,
        np.eye(4, dtype=int)[[2, 2, 0, 0, 3]],
        np.ones((2, 9, 4)),
        np.full((2, 9, 4), 0.3),
        np.zeros((2, 4, 4)),
        np.array([[0, 65]]),
        np.array([[321]]),
    ],
)
def test_unclear_arrays_are_refused(many):
    with pytest.raises(cp.InputError):
        cp.Scanner().scan_many(many)


def test_more_records_than_one_block_holds():
    hits = cp.Scanner().scan_many([SITE, "", "GG"] * 50_000)
    np.testing.assert_array_equal(hits.sequence_index, np.arange(0, 150_000, 3))


def test_encoded_sequences_serve_any_scanner(genome, records):
    encoded = pickle.loads(pickle.dumps(cp.encode_file(genome)))
    assert len(encoded) == len(records)
    for scanner in (cp.Scanner(), cp.Scanner(LIBRARY, pvalue=0.01), cp.Scanner()):
        hits, direct = scanner.scan(encoded), scanner.scan_many(records)
        assert as_tuples(hits) == as_tuples(direct)
        assert hits.chrom.tolist() == direct.chrom.tolist()
    np.testing.assert_array_equal(scanner.energies(cp.encode(records["chr2"])), scanner.energies(records["chr2"]))
    with pytest.raises(cp.OptionError, match="skip_masked"):
        cp.Scanner(skip_masked=True).scan(encoded)


def test_energies_of_one_motif_in_a_library():
    scanner = cp.Scanner(LIBRARY, pvalue=0.01)
    assert scanner.energies("CACATGN", motif="CAYATG")[0, 0] == 0
    assert scanner.energies("ACG", motif=0).shape == (0, 2)
    with pytest.raises(cp.OptionError, match="3 models"):
        scanner.energies(SITE)


@pytest.mark.parametrize("overlaps", ["keep", "mask"])
def test_qvalues_are_benjamini_hochberg_over_all_windows(genome, records, overlaps):
    regions = [("chr1", 100, 7000), ("chrM", 0, 300)]
    everything = cp.Scanner(LIBRARY, pvalue=1, overlaps="keep")
    windows = [hits.to_pandas() for hits in everything.scan_file(genome, regions=regions)]
    scanner = cp.Scanner(LIBRARY, pvalue=0.02, overlaps=overlaps, chunk_size=800)
    batches = list(scanner.scan_file(genome, regions=regions, qvalues=True))
    assert sum(map(len, batches)) == sum(map(len, scanner.scan_file(genome, regions=regions))) > 100
    for motif in LIBRARY:
        pvalues = np.concatenate([frame.pvalue[frame.motif == motif] for frame in windows])
        expected = dict(zip(pvalues, false_discovery_control(np.where(pvalues <= 0.02, pvalues, 1)), strict=True))
        for hits in batches:
            own = hits[hits.motif == motif]
            np.testing.assert_allclose(own.qvalue, [expected[pvalue] for pvalue in own.pvalue])
    assert scanner.scan(SITE).qvalue is None
    assert len(scanner.scan("", qvalues=True).qvalue) == 0


LONG = random_letters(np.random.default_rng(0), 2_200_000)
SHARED = cp.Scanner(["dorsal", "CAYATGT"], pvalue=2e-4, threads=2)


def starts_in_long(scanner=SHARED):
    return scanner.scan(LONG).start.tolist()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_scanners_can_be_shared_pickled_and_forked():
    expected = starts_in_long()
    assert starts_in_long(pickle.loads(pickle.dumps(SHARED))) == expected
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(starts_in_long, [SHARED] * 8)) == [expected] * 8
    unfinished = SHARED.scan_file(EXAMPLE)
    next(unfinished)
    with multiprocessing.get_context("fork").Pool(1) as children:
        assert children.apply_async(starts_in_long).get(60) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"gate": "and"},
        {"overlaps": "drop"},
        {"threads": 0},
        {"threads": 1.5},
        {"pvalue": "0.1"},
        {"background": "auto"},
        {"kernel": "x"},
    ],
)
def test_bad_options_raise_typed_errors_and_print_nothing(options, capfd):
    with pytest.raises(cp.OptionError):
        cp.Scanner(**options)
    assert capfd.readouterr() == ("", "")


def test_errors_pickle_and_every_public_name_exists():
    assert str(pickle.loads(pickle.dumps(cp.ModelError("x")))) == "x"
    assert all(hasattr(cp, name) for name in cp.__all__)


def test_the_command_scans_without_heavy_imports():
    timings = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "condpwm_fast", "scan", EXAMPLE],
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip() for line in timings.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pyfaidx", "tqdm", "isal", "concurrent.futures"}


def test_relax_gives_a_short_motif_its_best_sites_and_leaves_the_others(run, write):
    short, letters = cp.Model("short", {"CB": 9 * np.eye(4)[[1, 0, 1, 0, 3, 2]]}), f"TTCACATGTTCACATTTT{SITE}"
    with pytest.warns(cp.CondpwmWarning, match="--relax"):
        strict = cp.Scanner([short, "dorsal"], pvalue=1e-4)
    relaxed = cp.Scanner([short, "dorsal"], pvalue=1e-4, relax=True)
    assert relaxed.thresholds == {"short": {"CB": 0}, "dorsal": strict.thresholds["dorsal"]}
    assert relaxed.scan(letters).site.tolist() == ["CACATG", SITE]
    cp.save_model(short, "short.json")
    assert [row[1] for row in run("scan", write("g.fa", f">c\n{letters}\n"), "-m", "short.json", "--relax").rows] == [
        "2"
    ]


@pytest.mark.parametrize("specificity", [4e-6, 3e-6])
def test_relax_never_lets_every_window_pass(specificity):
    """No k-mer reaches CB's threshold under DU, and no specificity stands for DU's best."""
    scanner = cp.Scanner(gate="du", specificity=specificity, relax=True)
    assert len(scanner.scan(random_letters(np.random.default_rng(0), 5000))) <= 1
