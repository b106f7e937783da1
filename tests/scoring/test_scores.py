"""Every window's score, against brute force."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from helpers import KERNELS, SITE, fasta_text, planted_letters, random_letters, random_model

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*(narrower than|match no sequence|past the end|cannot reach)")
VALUES = ("energy", "bits", "affinity")


def check(run, expected):
    """`run` takes a value and `sites`. Returns all the bytes that it gave."""
    energy, bits, starts, strands, affinity = (
        np.array([[cell[part] for cell in row] for row in expected]) for part in range(5)
    )
    given = []
    for value, wanted in zip(VALUES, (energy, bits, affinity), strict=True):
        plain, placed = run(value, False), run(value, True)
        # The reference's bits are from unrounded probabilities.
        np.testing.assert_allclose(plain, wanted.astype(np.float32), rtol=0, atol=1e-4 * (value != "energy"))
        assert np.array_equal(placed, plain, equal_nan=True)
        assert (placed.start.tolist(), placed.strand.tolist()) == (starts.tolist(), strands.tolist())
        given.append(np.asarray(plain).tobytes())
    return given


@pytest.mark.parametrize("seed", range(16))
def test_random_libraries_equal_brute_force_on_every_kernel(seed, monkeypatch):
    """The seeds cover the widths from 1 to 64. Short pieces make every sequence a long one."""
    generator = np.random.default_rng(seed)
    gate, strand = ["or", "context"][seed % 2], ["both", "both", "forward", "reverse"][seed // 2 % 4]
    widths = [*range(4 * seed + 1, 4 * seed + 5), *generator.integers(1, 20, [0, 3, 18][seed % 3]).tolist()]
    models = [
        random_model(generator, width, gate == "context" or i % 3 == 0, f"m{i}") for i, width in enumerate(widths)
    ]
    sequences = [planted_letters(generator, models, length) for length in (600, 90, 1)]
    sequences += ["", "NNNN", *(random_letters(generator, width + step) for width in widths[:4] for step in (-1, 0))]
    gc, skip_masked = [0.5, 0.36][seed % 5 == 0], seed % 7 == 3
    if seed % 4 == 1:
        monkeypatch.setattr("condpwm_fast.scoring.matrix.PIECE_WINDOWS", 70)
        monkeypatch.setattr("condpwm_fast.scoring.matrix._TASK_WORK", 900)
    strands = {"both": "+-", "forward": "+", "reverse": "-"}[strand]
    expected = [reference.scores(models, each, None, gate, gc, skip_masked, strands) for each in sequences]
    options, results = {"gate": gate, "strand": strand, "background": gc, "skip_masked": skip_masked}, []
    for threads, kernel in enumerate(KERNELS, 1):
        monkeypatch.setenv("CONDPWM_KERNEL", kernel)

        def run(value, sites, threads=threads):
            return cp.scores(sequences, models, value=value, sites=sites, threads=threads, **options)

        results.append(check(run, expected))
    assert all(each == results[0] for each in results)


@pytest.mark.parametrize("widths", [[1], [2], [7], [12], [61], [62], [64], [3, 11], [9, 63]], ids=str)
@pytest.mark.parametrize("strand", ["both", "sense"])
def test_one_or_two_motifs_score_several_windows_at_once(widths, strand, monkeypatch):
    monkeypatch.setattr("condpwm_fast.scoring.matrix.PIECE_WINDOWS", 97)
    generator = np.random.default_rng(widths[0])
    models = [random_model(generator, width, widths == [7], f"m{width}") for width in widths]
    letters = planted_letters(generator, models, 500) + "A" * 200 + random_letters(generator, 200)
    spans = [(0, len(letters)), (len(letters) - 400, len(letters) - 200)]
    spans += [(len(letters) - widths[-1] - extra, len(letters)) for extra in range(-1, 9)]
    options = {"strands": "-", "last_wins": True} if strand == "sense" else {}
    expected = [reference.scores(models, letters, span, **options) for span in spans]
    for kernel in KERNELS:
        scanner = cp.Scanner(models, energy=9, strand=strand, kernel=kernel)
        given = {"source": [letters], "models": scanner, "regions": [("0", *span, "-") for span in spans]}
        check(lambda value, sites, given=given: cp.scores(**given, value=value, sites=sites), expected)


@pytest.mark.parametrize("pseudocount", [1, 1e-4, 1e-12])
def test_a_wide_sharp_motif_does_not_underflow(pseudocount):
    """The only windows lie up to 1,900 nats from the consensus."""
    model = cp.Model("wide", {"CB": [[9, 0, 0, 0]] * 64}, pseudocount=pseudocount)
    sequences = ["C" * 66, *("A" * count + "C" * (65 - count) for count in range(0, 65, 4))]
    found = np.asarray(cp.scores(sequences, model, value="affinity"))[:, 0]
    np.testing.assert_allclose(found, [reference.scores([model], each)[0][4] for each in sequences], 1e-7, 1e-4)


@pytest.mark.parametrize("gate", ["or", "context"])
@pytest.mark.parametrize("strand", ["both", "sense", "antisense"])
@pytest.mark.parametrize("chunk_size", [None, 83])
def test_regions_keep_their_order_strand_and_context(genome, records, gate, strand, chunk_size, monkeypatch):
    if chunk_size:
        monkeypatch.setattr("condpwm_fast.scoring.targets.HELD_BYTES", 100)
        monkeypatch.setattr("condpwm_fast.scoring.matrix.PIECE_WINDOWS", 100)
    generator = np.random.default_rng(5)
    models = cp.read_motifs(["dorsal", "CAYATG", "GW"][: 1 if gate == "context" else 3])
    regions = [("chr2", 10, 2900, "-"), ("absent", 0, 50, "+"), ("tiny", 0, 99, "+"), ("chrM", 9999, 10_000, "-")]
    for chrom in generator.choice(["chr1", "chrM", "chr2"], 12).tolist():
        start = int(generator.integers(len(records[chrom])))
        regions.append((chrom, start, start + int(generator.choice([0, 5, 9, 40, 300])), "+-"[start % 2]))

    def expected(chrom, start, end, sign):
        strands = "+-" if strand == "both" else "+-"[(sign == "-") != (strand == "antisense")]
        last_wins = strand != "both" and sign == "-"
        return reference.scores(
            models, records.get(chrom, ""), (start, end), gate, strands=strands, last_wins=last_wins
        )

    scanner = cp.Scanner(models, energy=9, gate=gate, strand=strand, chunk_size=chunk_size)
    run = lambda value, sites: cp.scores(genome, scanner, regions=regions, value=value, sites=sites)  # noqa: E731
    check(run, [expected(*region) for region in regions])
    found = run("bits", False)
    assert list(zip(found.chrom, found.region_start, found.region_end, strict=True)) == [each[:3] for each in regions]


def test_the_best_window_is_that_of_scan_best(chr20):
    regions = [("20", start, start + 500) for start in range(59_700, 560_000, 2500)]
    scanner = cp.Scanner("jaspar:vertebrates", pvalue=1e-3, relax=True)
    hits = cp.Hits.concatenate(scanner.scan_file(chr20, regions=regions, best=True))
    cells = (hits.start - 59_700) // 2500, hits.motif_index
    assert len(hits) > 50_000
    for value in ("energy", "bits"):
        found = cp.scores(chr20, scanner, regions=regions, value=value, sites=True)
        assert np.array_equal(found.values[cells], getattr(hits, value).astype(np.float32))
    assert np.array_equal(found.start[cells], hits.start)
    assert np.array_equal(found.strand[cells], hits.strand)


def test_every_kind_of_source_gives_the_same_matrix(write):
    import pyfaidx

    generator = np.random.default_rng(0)
    records = {name: random_letters(generator, 80) for name in "cab"}
    path, models = write("g.fa", fasta_text(records)), ["dorsal", "CAYATG"]
    codes = np.array([["ACGT".index(base) for base in each] for each in records.values()])
    expected = cp.scores(path, models)
    for source in (records, cp.encode(records), cp.encode_file(path), pyfaidx.Fasta(str(path)), [path]):
        assert cp.scores(source, models).to_pandas().equals(expected.to_pandas())
    for source in (list(records.values()), codes, np.eye(4)[codes], cp.encode(codes)):
        assert cp.scores(source, models, names=list("cab")).to_pandas().equals(expected.to_pandas())
    assert np.array_equal(cp.scores(records["c"], models), expected.values[:1])
    assert np.array_equal(cp.scores(records, models, regions=[("b", 0, 80)]), expected.values[2:])
    assert cp.scores([], models).shape == (0, 2)


def test_sites_at_genomic_coordinates(write):
    letters = "C" * 20 + SITE[:-1] + "A" + "C" * 11
    turned = reference.reverse_complement(letters)
    path = write("cut.fa", f">a::chr1:100-140(+)\n{letters}\n>b::chr1:100-140(-)\n{turned}\n")
    found = cp.scores(path, genomic_coordinates=True, sites=True, names=True)
    assert (found.chrom.tolist(), found.region.tolist()) == (["chr1", "chr1"], ["a", "b"])
    plain = cp.scores(letters, sites=True)
    assert found.start.tolist() == [[100 + plain.start[0, 0]]] * 2
    assert found.strand.tolist() == plain.strand.tolist() * 2


@pytest.mark.filterwarnings("error")
def test_no_distribution_is_built_and_a_scanners_tables_are_reused(monkeypatch):
    scanner = cp.Scanner()
    monkeypatch.setattr("condpwm_fast._scan.Distribution", SimpleNamespace(probability=None))
    assert cp.scores(["ACGT"], ["AC", "G"], value="energy").values.tolist() == [[0, 0]]
    first = cp.scores(SITE, scanner)
    monkeypatch.setattr("condpwm_fast._scan.Scorer", None)
    assert np.array_equal(pickle.loads(pickle.dumps(cp.scores(SITE, scanner))), first)


def test_refusals(write, monkeypatch):
    twice = write("twice.fa", f">a\n{SITE}\n>a\n{SITE}\n")
    for call, error, words in [
        (lambda: cp.scores(["ACGT", "ACET"]), cp.InputError, "sequence 1, position 2"),
        (lambda: cp.scores([SITE], value="max"), cp.OptionError, "bits, energy, affinity"),
        (lambda: cp.scores([SITE], cp.Scanner(), strand="forward"), cp.OptionError, "Scanner"),
        (lambda: cp.scores([SITE]).start, AttributeError, "sites=True"),
        (lambda: cp.scores([SITE], replace(cp.load_model(), name="end")).to_pandas(), cp.OptionError, "'end'"),
    ]:
        with pytest.raises(error, match=words):
            call()
    with pytest.warns(cp.CondpwmWarning), pytest.raises(cp.InputError, match="two records"):
        cp.scores(twice, regions="a:1-9")
    monkeypatch.setattr("condpwm_fast.scoring.run.available_bytes", lambda: 3999)
    monkeypatch.setattr("condpwm_fast._scan.Scorer", None)
    with pytest.raises(cp.OptionError, match=r"1,000 rows by 1 motifs.*scores\.npy"):
        cp.scores([SITE] * 1000)
