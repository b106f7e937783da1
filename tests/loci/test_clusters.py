import math
import subprocess
from collections import Counter

import numpy as np
import pytest
import reference
from helpers import EXAMPLE, KERNELS, SITE, fasta_text, planted_letters, random_letters, random_model, tool

import condpwm_fast as cp
from condpwm_fast.loci import clusters, ranking


def expected_clusters(scanner, records, span):
    """The method as it is stated, from the reference's hits."""
    found = []
    for number, (chrom, letters) in enumerate(records.items()):
        hits, weights = reference.scan(scanner.models, list(scanner.thresholds.values()), letters), []
        for hit in hits:
            model = scanner.models[hit.motif]
            costs = reference.matrices(model.counts, model.pseudocount)["CB"]
            shares = (np.array(model.matrix()) + model.pseudocount) / (np.sum(model.matrix(), axis=1) + 0.4)[:, None]
            bits = np.log2(4 * shares.max(axis=1)).sum() - (hit.energy - costs.min(axis=1).sum()) / 2**20 / math.log(2)
            weights.append(round(math.log(1 + 2**bits / 200) * 2**30))
        windows = [[i for i, hit in enumerate(hits) if 0 <= hit.start - first.start < span] for first in hits]
        taken = set()
        for window in sorted(windows, key=lambda window: -sum(weights[i] for i in window)):
            if taken.isdisjoint(window):
                taken.update(window)
                end = max(hits[i].start + scanner.models[hits[i].motif].width for i in window)
                motifs = Counter(scanner.models[hits[i].motif].name for i in window)
                found.append((-sum(weights[i] for i in window), number, chrom, hits[window[0]].start, end, motifs))
    return sorted(found)


@pytest.mark.parametrize("seed", range(12))
def test_clusters_equal_brute_force_however_the_work_is_cut(write, monkeypatch, seed):
    monkeypatch.setattr(clusters, "FEW_HITS", 4 * (seed % 4))
    generator = np.random.default_rng(seed)
    models = [random_model(generator, 6 + 2 * index, index == 1, f"m{index}") for index in range(3)]
    models = cp.read_motifs("dorsoventral") if seed % 2 else models
    records = {f"r{index}": planted_letters(generator, models, size) for index, size in enumerate([6000, 30, 2500])}
    path, span = write("g.fa", fasta_text({"empty": "", **records})), [1000, 1000, 150, 40, 1, 9][seed % 6]
    expected, results = expected_clusters(cp.Scanner(models, relative_score=0.85), records, span), []
    for chunk_size, threads in [(None, 1), (1, 1), (37, 2), (1000, 3), (4097, 2)]:
        kernel = KERNELS[threads % len(KERNELS)]
        scanner = cp.Scanner(models, relative_score=0.85, chunk_size=chunk_size, threads=threads, kernel=kernel)
        results.append(list(cp.clusters(path, scanner, span=span)))
        assert results[-1] == results[0]
    assert [(*row[:3], row.motifs) for row in results[0]] == [row[2:] for row in expected] != []
    assert [row.weight for row in results[0]] == pytest.approx([-row[0] / 2**30 for row in expected], rel=1e-4)
    assert all(row.sites == sum(row.motifs.values()) for row in results[0])


@pytest.mark.parametrize("span", [30, 300, 1000])
def test_batches_clustered_apart_give_what_one_pass_does(monkeypatch, span):
    """Among real DNA, repeats whose candidates all tie."""
    letters = "".join(EXAMPLE.read_text().splitlines()[1:])
    letters = (SITE * 150).join(letters[start : start + 7000] for start in range(0, 60_000, 7000))
    monkeypatch.setattr(clusters, "FEW_HITS", 10**9)
    expected = list(cp.clusters(letters, cp.Scanner("dorsoventral", pvalue=3e-3), span=span))
    monkeypatch.setattr(clusters, "FEW_HITS", 1)
    for size in range(span, 8 * span, span - 7):
        scanner = cp.Scanner("dorsoventral", pvalue=3e-3, chunk_size=size, threads=2)
        assert list(cp.clusters(letters, scanner, span=span)) == expected


def test_tandem_repeats_are_marked_and_can_be_left_out(write):
    generator = np.random.default_rng(0)
    scattered = "".join(SITE + random_letters(generator, size) for size in (20, 47, 90, 33, 160))
    records = {"short": (SITE + "CTAGCGTACGGATTACGCGTA") * 20, "long": (SITE + random_letters(generator, 300)) * 3}
    path = write("g.fa", fasta_text({**records, "scattered": scattered}))
    assert {row.chrom: row.tandem for row in cp.clusters(path)} == {"short": True, "long": True, "scattered": False}
    assert [(row.chrom, row.name) for row in cp.clusters(path, skip_repeats=True, top=1)] == [
        ("scattered", "cluster_1")
    ]


def test_an_imperfect_repeat_is_marked_though_no_site_or_distance_recurs():
    generator = np.random.default_rng(0)
    sites = ["GGAAATTCC", "GGAAAATCC", "GGAAAAACC", "GGAAATCCC", "GGAAAACCC", "GGGAAATCC"]
    close, apart = (
        "".join(each + random_letters(generator, gap + index) for index, each in enumerate(sites)) for gap in (5, 90)
    )
    assert [cp.clusters(each, "dorsal")[0].tandem for each in (close, apart)] == [True, False]


@pytest.mark.parametrize("top", [None, 1, 6, 30])
def test_clusters_that_wait_on_disk_keep_their_order(monkeypatch, top):
    scanner = cp.Scanner("dorsoventral", pvalue=1e-3, chunk_size=2000)
    expected = cp.clusters(EXAMPLE, scanner)[:top]
    monkeypatch.setattr(ranking, "HELD_BYTES", 1000)
    monkeypatch.setattr(ranking, "_ROUND_BYTES", 200)
    assert list(cp.clusters(EXAMPLE, scanner, top=top)) == expected


def test_the_command_writes_what_the_function_returns(run, tmp_path):
    result, found = run("clusters", EXAMPLE, "-q"), cp.clusters(EXAMPLE)
    assert result.out.startswith("#chrom\tstart\tend\tname\tscore\tstrand\tsites\tweight\ttandem\tmotifs\n")
    assert 32_427 < (found[0].start + found[0].end) / 2 < 33_842  # the twist enhancer
    for ending in ("tsv", "bed"):
        run("clusters", EXAMPLE, "-o", f"ours.{ending}", "-t3")
        found.save(f"theirs.{ending}")
        assert (tmp_path / f"ours.{ending}").read_text() == (tmp_path / f"theirs.{ending}").read_text()
    merged = subprocess.check_output([tool("bedtools"), "sort", "-i", "ours.bed"], text=True)
    assert sorted(line.split("\t") for line in merged.splitlines()) == sorted(row[:6] for row in result.rows)
    assert run("clusters", EXAMPLE, "--top", "2").rows == result.rows[:2]
    assert run("clusters", EXAMPLE, "--regions", "twist_locus:1-5").out.count("\n") == 1
    assert run("clusters", EXAMPLE, "--span", "0").refused(2, "span")
    assert run("clusters", EXAMPLE, "--top", "0").refused(2, "top")
    assert run("clusters", EXAMPLE, "-o", "x.gff3").refused(2, ".bed")


def test_the_built_in_set_has_jaspars_counts():
    dorsal, *others = cp.read_motifs("dorsoventral")
    assert dorsal == cp.load_model("dorsal")
    assert [each.counts for each in others] == [
        cp.load_model(f"jaspar:{name}").counts for name in ("MA0249.1", "MA1462.1")
    ]
    assert all("JASPAR" in each.credit for each in others)


def test_on_chr2r_a_repeat_leads_and_the_twist_enhancer_is_near_the_top(chr2r):
    found = cp.clusters(chr2r, top=10)
    assert (found[0].start, found[0].tandem) == (13_908_552, True)
    assert [row.tandem for row in found if row.start < 18_933_000 < row.end] == [False]


def test_sequences_in_memory_give_what_their_file_does(genome, records):
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    expected, letters = list(cp.clusters(genome)), records["chr1"]
    assert list(cp.clusters(records)) == expected != []
    assert list(cp.clusters(SeqRecord(Seq(each), name) for name, each in records.items())) == expected
    within = list(cp.clusters(genome, regions="chr1:1-9000"))
    assert list(cp.clusters(records, regions="chr1:1-9000")) == within
    for sequence in (letters, letters.encode(), Seq(letters), np.frombuffer(letters.encode(), np.uint8), [letters]):
        assert list(cp.clusters(sequence, regions="0:1-9000")) == [row._replace(chrom="0") for row in within]
    for missing in ("dm", "data", "genome.fa"):
        with pytest.raises(cp.InputError, match="no such file"):
            cp.clusters(missing)
    with pytest.raises(cp.InputError, match="position 40"):
        cp.clusters("ACGT" * 10 + "E")
