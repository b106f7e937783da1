"""Every kernel and filter, held equal to brute force."""

from collections import Counter

import numpy as np
import pytest
import reference
from helpers import KERNELS, SITE, as_tuples, expected_hits, planted_letters, random_letters, random_model, routes

import condpwm_fast as cp
from condpwm_fast.io.sequences.reader import BLOCK_BASES

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot reach")


def random_case(seed):
    generator = np.random.default_rng(seed)
    width = seed % 64 + 1 if seed < 128 else int(generator.integers(4, 14))
    gate = str(generator.choice(list(reference.GATES)))
    conditional = gate not in ("or", "cb") or generator.random() < 0.5
    model = random_model(generator, width, conditional)
    gc = float(generator.choice([0.5, 0.5, 0.3, 0.62]))
    best = min(matrix.min(axis=1).sum() for matrix in reference.matrices(model.counts, 0.1, gc).values())
    options = {
        "gate": gate,
        "overlaps": str(generator.choice(["mask", "keep"])),
        "skip_masked": generator.random() < 0.2,
        "strand": ["both", "both", "both", "forward", "reverse"][seed % 5],
    }
    kind = str(generator.choice(["specificity", "pvalue", "energy"]))
    value = (
        best / reference.UNIT + generator.exponential(width / 2)
        if kind == "energy"
        else 10 ** generator.uniform(-5, -1)
    )
    try:
        cp.Scanner(model, background=gc, **{kind: value}, **options)
    except cp.ThresholdError:
        kind, value = (
            "energy",
            float(
                np.ceil(
                    width / 3
                    + max(m.min(axis=1).sum() for m in reference.matrices(model.counts, 0.1, gc).values())
                    / reference.UNIT
                )
            ),
        )
    return generator, model, gc, {kind: value}, options


@pytest.mark.parametrize("seed", range(260))
def test_random_models_thresholds_and_gates(seed):
    generator, model, gc, threshold, options = random_case(seed)
    letters = planted_letters(generator, [model], int(generator.choice([300, 2000, 20000], p=[0.3, 0.6, 0.1])))
    expected, pvalues = None, []
    for kernel in KERNELS:
        chunk_size = [None, 7, 64, 333, 8191][generator.integers(5)]
        scanner = cp.Scanner(
            model,
            background=gc,
            kernel=kernel,
            chunk_size=chunk_size,
            threads=int(generator.integers(1, 4)),
            **threshold,
            **options,
        )
        expected = expected_hits(scanner, letters, gc=gc, **options) if expected is None else expected
        hits = scanner.scan(letters)
        assert as_tuples(hits) == expected
        pvalues.append(hits.pvalue.tobytes())
    assert len(set(pvalues)) == 1


@pytest.mark.parametrize("seed", range(130, 190))
def test_a_short_call_equals_brute_force_and_the_long_way(seed):
    generator, model, gc, threshold, options = random_case(seed)
    letters = planted_letters(generator, [model], 200)
    for kernel in KERNELS:
        scanner = cp.Scanner(model, background=gc, kernel=kernel, **threshold, **options)
        assert scanner._scan_short(letters) is not None or len(scanner.scan(letters)) > 99
        assert as_tuples(scanner.scan(letters)) == expected_hits(scanner, letters, gc=gc, **options)
        assert scanner.scan(letters).pvalue.tolist() == scanner.scan_many([letters]).pvalue.tolist()


def test_narrow_models_with_many_hits_are_ranked_by_table():
    ranked = 0
    for seed in range(40):
        generator = np.random.default_rng(seed)
        model = random_model(generator, int(generator.integers(5, 10)), seed % 3 > 0)
        strand = ["both", "both", "forward", "reverse"][seed % 4]
        letters = planted_letters(generator, [model], 3000)
        for kernel in KERNELS:
            size = [None, 500][seed % 2]
            scanner = cp.Scanner(model, pvalue=0.02, kernel=kernel, strand=strand, chunk_size=size)
            unranked = cp.Scanner(model, pvalue=0.02, kernel=kernel, strand=strand, overlaps="keep").scan(letters)
            hits, pvalues = scanner.scan(letters), dict(zip(unranked.energy, unranked.pvalue, strict=True))
            assert as_tuples(hits) == expected_hits(scanner, letters, strand=strand)
            assert hits.pvalue.tolist() == [pvalues[energy] for energy in hits.energy]
            ranked += scanner._pipeline.engine.is_ranked
    assert ranked >= 20 * (len(KERNELS) - 1)


def test_the_random_cases_have_hits_and_take_every_route():
    taken, with_hits = Counter(), 0
    for seed in range(128, 200):
        generator, model, gc, threshold, options = random_case(seed)
        for kernel in KERNELS:
            scanner = cp.Scanner(model, background=gc, kernel=kernel, **threshold, **options)
            taken.update(routes(scanner))
        with_hits += len(scanner.scan(planted_letters(generator, [model], 2000))) > 0
    assert with_hits > 55
    assert set(taken) == ({"words", "none", "sieve", "sweep"} if KERNELS[1:] else {"words", "none", "sweep"})


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("specificity", [1e-5, 1e-4, 1e-3, 1e-2])
def test_dorsal_on_many_tiles_and_threads(kernel, specificity):
    letters = random_letters(np.random.default_rng(5), 300_000, "AATTCGaattcg")
    scanner = cp.Scanner(specificity=specificity, kernel=kernel, threads=3, chunk_size=140_000)
    assert as_tuples(scanner.scan(letters)) == expected_hits(scanner, letters) != []


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_byte_is_a_base_an_unknown_or_refused(kernel):
    scanner = cp.Scanner("N", energy=0, overlaps="keep", kernel=kernel)
    for byte in range(256):
        letters = bytearray(b"A" * 130)
        letters[byte % 130] = byte
        if chr(byte) in "ACGTUacgtu":
            assert scanner.scan(letters).site[2 * (byte % 130)] == chr(byte).upper().replace("U", "T")
        elif chr(byte) in "NRYSWKMBDHVXnryswkmbdhvx-.":
            assert set(range(130)) - set(scanner.scan(letters).start) == {byte % 130}
        else:
            with pytest.raises(cp.InputError, match=f"position {byte % 130}:"):
                scanner.scan(letters)


@pytest.mark.parametrize("kernel", KERNELS)
def test_first_and_last_window_and_short_records(kernel):
    scanner = cp.Scanner(kernel=kernel, energy=-1)
    for gap in range(140):
        assert scanner.scan(SITE + "T" * gap + SITE).start.tolist() == [0, 9 + gap]
    hits = scanner.scan_many(["", SITE[:8], SITE[8:], SITE, "", "CATATG", SITE[:4], SITE[4:]])
    assert hits.sequence_index.tolist() == [3]
    assert hits.context.tolist() == ["distal"]


def test_a_palindrome_ties_and_plus_wins():
    assert cp.Scanner("GAATTC", energy=0, overlaps="keep").scan("GAATTC").strand.tolist() == ["+", "-"]
    assert cp.Scanner("GAATTC", energy=0).scan("GAATTC").strand.tolist() == ["+"]


@pytest.mark.parametrize("chunk_size", [None, 1001])
@pytest.mark.parametrize(
    ("model", "unit"), [("dorsal", SITE), ("dorsal", "GGAAATTTCC"), ("AAAAAAAA", "A"), ("ATATATAT", "AT")]
)
def test_a_long_tandem_repeat(model, unit, chunk_size):
    letters = "C" + unit * (80_000 // len(unit))
    scanner = cp.Scanner(model, specificity=1e-4, chunk_size=chunk_size, threads=2)
    assert as_tuples(scanner.scan(letters)) == expected_hits(scanner, letters)


def test_masking_waits_for_a_chain_of_ever_better_hits():
    counts = [[50, 1, 1, 40 - position] for position in range(30)]
    scanner = cp.Scanner(cp.Model("ramp", {"CB": counts}), energy=30, chunk_size=1)
    for letters in ("T" * 70 + "A" * 70, "".join("A" * run + "T" * (12 - run) for run in range(13))):
        assert as_tuples(scanner.scan(letters)) == expected_hits(scanner, letters)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("chunk_size", [23, 256, 9000])
def test_ranked_chains_of_overlaps_across_tasks(kernel, chunk_size):
    generator = np.random.default_rng(chunk_size)
    model, letters = cp.Model("m", {"CB": generator.uniform(1, 50, (6, 4))}), random_letters(generator, 20_000)
    scanner = cp.Scanner(model, pvalue=0.2, kernel=kernel, chunk_size=chunk_size)
    assert scanner._pipeline.engine.is_ranked or kernel == "portable"
    assert as_tuples(scanner.scan_many([letters])) == expected_hits(scanner, letters)


def test_the_widest_window_reaches_across_chunks():
    dorsal = cp.load_model()
    model = cp.Model("far", dorsal.counts, partner="CACACGTTTG", window=(9_990, 10_000))
    scanner = cp.Scanner(model, energy=-1, chunk_size=900)
    for spacer, expected in [(9_989, -1), (9_990, 9_990), (10_000, 10_000), (10_001, -1)]:
        letters = "T" * 50 + SITE + "T" * spacer + "CACACGTTTG"
        assert scanner.scan(letters).spacer.tolist() == [expected]
        assert scanner.scan(reference.reverse_complement(letters)).spacer.tolist() == [expected]


@pytest.mark.parametrize("seed", range(20))
def test_dense_energies(seed):
    generator, model, gc, threshold, options = random_case(7 * seed)
    letters = planted_letters(generator, [model], 600)
    scanner = cp.Scanner(model, background=gc, gate=options["gate"], chunk_size=97, **threshold)
    expected = reference.gate_energies(model, letters, options["gate"], gc)[0]
    expected = np.where(expected < reference.NEVER, expected / reference.UNIT, np.nan)
    np.testing.assert_array_equal(scanner.energies(letters), expected, strict=True)
    np.testing.assert_array_equal(scanner.energies(letters, dtype="f4"), expected.astype("f4"), strict=True)
    for dtype in ("f4", "f8"):
        room = np.full((len(expected) + 1, 2), 7, dtype)
        assert scanner.energies(cp.encode(letters), out=room[:-1]).base is room
        np.testing.assert_array_equal(room, np.vstack([expected, [7, 7]]).astype(dtype))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dtype": "f2"}, "float32 or float64"),
        ({"dtype": "real"}, "float32 or float64"),
        ({"out": np.empty((4, 2), ">f4")}, "float32 or float64"),
        ({"out": np.empty((5, 2))}, r"shape \(4, 2\)"),
        ({"out": np.empty((4, 2)), "dtype": np.float32}, "must be float32"),
        ({"out": np.empty((2, 4)).T}, "C-contiguous"),
        ({"out": np.frombuffer(bytes(64)).reshape(4, 2)}, "writable"),
        ({"out": [[0, 0]] * 4}, "NumPy array"),
    ],
)
def test_an_array_that_energies_cannot_fill_is_refused(options, words):
    with pytest.raises(cp.OptionError, match=words):
        cp.Scanner().energies("ACGTACGTACGT", **options)


def test_encoded_blocks_hold_the_context_of_the_widest_window():
    """The site ends one block, and its partner lies in the next; and the other way round."""
    model = cp.Model("far", cp.load_model().counts, partner="CACACGTTTG", window=(10_000, 10_000))
    scanner, pair = cp.Scanner(model, energy=-1), SITE + "T" * 10_000 + "CACACGTTTG"
    for letters in (pair, reference.reverse_complement(pair)):
        for before in (5, 12, 10_005, 10_018):
            assert scanner.scan(cp.encode("N" * (BLOCK_BASES - before) + letters)).spacer.tolist() == [10_000]


def test_a_kernel_can_be_forced(run, monkeypatch):
    for kernel in KERNELS:
        monkeypatch.setenv("CONDPWM_KERNEL", kernel)
        assert f"kernel: {kernel}" in run("--version").out
    monkeypatch.setenv("CONDPWM_KERNEL", "mmx")
    assert run("--version").refused(2, "CONDPWM_KERNEL", "portable")
