import gzip
import subprocess
from itertools import takewhile
from operator import eq
from pathlib import Path

import numpy as np
import pytest
import reference
from helpers import SITE, as_tuples, bgzf, fasta_text, planted_letters, random_letters, random_model, tool, twobit
from peak_data import soft

import condpwm_fast as cp

HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"


def vcf_text(variants):
    return HEADER + "".join(
        f"{c}\t{pos}\tv{i}\t{ref}\t{alt}\t.\t.\t.\n" for i, (c, pos, ref, alt) in enumerate(variants)
    )


def random_variants(generator, records, count):
    """Of every kind, and at both ends of each record."""
    found = []
    for chrom, letters in records.items():
        for start in [0, 1, len(letters) - 2, len(letters) - 1, *generator.integers(len(letters), size=count).tolist()]:
            ref = letters[start : start + generator.choice([1, 1, 1, 2, 4, 30])]
            alts = {ref[: generator.integers(2)] + random_letters(generator, generator.choice([1, 1, 3, 15])), ref[0]}
            found.append((chrom, start + 1, ref, ",".join(sorted(alts - {ref})) or ref + "A"))
    return [found[index] for index in generator.permutation(len(found))]


def changed_span(letters, changed):
    """Its start, and its bases in each allele. An indel takes in every place at which it could be written."""
    before, after = (len(list(takewhile(bool, map(eq, letters[::step], changed[::step])))) for step in (1, -1))
    shorter = min(len(letters), len(changed))
    before, after = min(before, shorter - after), min(after, shorter - before)
    return before, len(letters) - before - after, len(changed) - before - after


def check_allele(rows, scanner, before, after, letters, changed, span):
    """Whatever the pairing, the rows must hold just the difference between scans of the two whole records."""
    start, removed, added = span
    for index, model in enumerate(scanner.models):
        cutoff = round(max(scanner.thresholds[model.name].values()) * 2**20)

        def facts(hits, index=index):
            return [(hit.energy, hit.spacer >= 0) for hit in hits if hit.motif == index]

        own = [row for row in rows if row.motif == model.name]
        gone = [(round(row.ref_energy * 2**20), row.ref_context == "proximal") for row in own if row.effect != "gained"]
        come = [(round(row.alt_energy * 2**20), row.alt_context == "proximal") for row in own if row.effect != "lost"]
        assert sorted(facts(before) + come) == sorted(facts(after) + gone)
        for row in own:
            assert row.effect.startswith("partner") == (row.ref_energy == row.alt_energy)
            if row.effect != "gained":
                assert (row.start, index, row.strand, row.ref_site) in [(*hit[:3], hit.site) for hit in before]
                assert row.end == row.start + model.width
            if row.effect != "lost":
                assert row.alt_site in [hit.site for hit in after]
            if row.effect == "gained" and removed == added:
                assert (row.start, index, row.strand) in [hit[:3] for hit in after if hit not in before]
            if row.effect in ("gained", "lost"):
                text, size, other = (
                    (letters, removed, row.ref_energy) if row.effect == "gained" else (changed, added, row.alt_energy)
                )
                touching = text[max(0, start - model.width + 1) : start + size + model.width - 1]
                best = reference.gate_energies(model, touching)[0].min(initial=reference.NEVER)
                assert (other and round(other * 2**20)) == (best if cutoff < best < reference.NEVER else None)


@pytest.mark.parametrize("seed", range(8))
def test_effects_equal_applying_each_allele_and_rescanning(write, seed):
    generator = np.random.default_rng(seed)
    others = [random_model(generator, width, width == 8, f"m{width}") for width in (6, 8, 20)]
    models, threshold = ([cp.load_model()], {"specificity": 1e-3}) if seed % 2 else (others, {"relative_score": 0.85})
    planted, plain = [*models, cp.load_model("CAYATG")], str.maketrans("URYX", "TNNN")
    records = {
        name: planted_letters(generator, planted, size).upper().translate(plain)
        for name, size in [("a", 2500), ("b", 60)]
    }
    variants = random_variants(generator, records, 150)
    genome, vcf = write("g.fa", fasta_text(records)), write("v.vcf", vcf_text(variants))
    scanner = cp.Scanner(models, threads=1, **threshold)
    found, before = (
        cp.variants(genome, vcf, scanner),
        {name: as_tuples(scanner.scan(each)) for name, each in records.items()},
    )
    for number, (chrom, pos, ref, alts) in enumerate(variants):
        for alt in alts.split(","):
            changed = records[chrom][: pos - 1] + alt + records[chrom][pos - 1 + len(ref) :]
            rows = [row for row in found if row[:5] == (chrom, pos, f"v{number}", ref, alt)]
            after = as_tuples(scanner.scan(changed))
            check_allele(
                rows, scanner, before[chrom], after, records[chrom], changed, changed_span(records[chrom], changed)
            )
    assert {row.effect for row in found} >= {"gained", "lost", "changed"}
    assert [int(row.id[1:]) for row in found] == sorted(int(row.id[1:]) for row in found)
    for chunk_size, source in [(50, genome), (1500, write("g.2bit", twobit(records)))]:
        assert list(
            cp.variants(source, vcf, cp.Scanner(models, threads=3, chunk_size=chunk_size, **threshold))
        ) == list(found)


def test_masking_is_followed_along_a_repeat(write):
    letters, scanner = "C" * 10 + "A" * 403 + "C" * 10, cp.Scanner("AAAAAAAA", energy=0)
    variants = [("c", pos, "A", "C") for pos in range(200, 216)]
    found = cp.variants(write("g.fa", f">c\n{letters}\n"), write("v.vcf", vcf_text(variants)), scanner)
    counts = {pos: len(scanner.scan(letters[: pos - 1] + "C" + letters[pos:])) for _, pos, *_ in variants}
    assert [(row.pos, row.effect) for row in found] == [(pos, "lost") for pos in counts if counts[pos] < 403 // 8] != []


LOCUS = "T" * 20 + SITE + "TTTTT" + "CATATG" + "T" * 100 + SITE + "TTTTT" + "CATATC" + "T" * 20


@pytest.mark.parametrize(
    ("variant", "expected"),
    [
        ((22, "G", "C"), ("lost", 20, "proximal", None)),
        ((26, "T", "A"), ("changed", 20, "proximal", "proximal")),
        ((35, "C", "G"), ("partner_lost", 20, "proximal", "distal")),
        ((31, "T", "T" * 27), ("partner_lost", 20, "proximal", "distal")),
        ((160, "C", "G"), ("partner_gained", 140, "distal", "proximal")),
        ((100, "T", "T" + SITE), ("gained", 100, None, "distal")),
        ((31, "T", "T" * 26), None),
        ((90, "T", "A"), None),
        ((22, "G", "G"), None),
    ],
)
def test_each_effect(write, variant, expected):
    found = cp.variants(write("g.fa", f">c\n{LOCUS}\n"), write("v.vcf", vcf_text([("c", *variant)])))
    assert [(row.effect, row.start, row.ref_context, row.alt_context) for row in found] == [expected] * bool(expected)


def test_both_alleles_have_exact_pvalues(write):
    (row,) = cp.variants(write("g.fa", f">c\n{LOCUS}\n"), write("v.vcf", vcf_text([("c", 22, "G", "C")])))
    costs = reference.matrices(cp.load_model().counts, 0.1)
    table = reference.distribution([costs["DC"], costs["DU"]])
    expected = reference.cumulative(table, np.rint(np.array([row.ref_energy, row.alt_energy]) * 2**20))
    assert [row.ref_pvalue, row.alt_pvalue] == pytest.approx(expected)
    assert row.alt_pvalue > 100 * row.ref_pvalue


def test_a_sample_agrees_with_bcftools_consensus(write, tmp_path):
    generator, scanner = np.random.default_rng(0), cp.Scanner(specificity=1e-3)
    parts = (SITE, "CATATG", "GGGATTTCC")
    letters = "".join(parts[index % 3] + random_letters(generator, index % 17) for index in range(60))
    genome, before, effects = write("g.fa", fasta_text({"c": letters})), as_tuples(scanner.scan(letters)), 0
    for chrom, pos, ref, alts in random_variants(generator, {"c": letters}, 30):
        variant = (chrom, pos, ref, alts.split(",")[-1])
        vcf = write("v.vcf.gz", bgzf(vcf_text([variant]).encode()))
        subprocess.run([tool("tabix"), "-f", vcf], check=True)
        text = subprocess.run(
            [tool("bcftools"), "consensus", "-f", genome, vcf], check=True, capture_output=True
        ).stdout
        changed, rows = reference.parse_fasta(text)[0][1].decode(), cp.variants(genome, vcf, scanner)
        check_allele(
            rows, scanner, before, as_tuples(scanner.scan(changed)), letters, changed, changed_span(letters, changed)
        )
        effects += len(rows)
    assert effects >= 10


ROW = "c\t22\trs1\tG\tC\t.\t.\t.\n"
SPELLINGS = {
    "CRLF": (HEADER + ROW).replace("\n", "\r\n"),
    "CR": (HEADER + ROW).replace("\n", "\r"),
    "BOM": "\ufeff" + HEADER + ROW,
    "UTF-16": (HEADER + ROW).encode("utf-16"),
    "gzip": gzip.compress((HEADER + ROW).encode(), mtime=0),
    "no header": ROW,
    "five columns": "c\t22\trs1\tG\tC",
    "blank lines": HEADER + "\n" + ROW + " \n\n",
    "samples": HEADER + ROW[:-1] + "\tGT\t0/1\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_a_vcf(run, write, spelling):
    result = run("variants", write("g.fa", f">c\n{LOCUS.lower()}\n"), "--vcf", write("v", SPELLINGS[spelling]), "-q")
    assert result.out.startswith("#chrom\tpos\tid\tref\talt\tmotif\teffect\t")
    assert [row[:10] for row in result.rows] == [["c", "22", "rs1", "G", "C", "dorsal", "lost", "20", "29", "+"]]
    assert result.err == ""


def test_what_is_skipped_is_counted(write):
    odd = [
        ("c", 22, "g", "<DEL>,c,*,N,R"),
        ("c", 5, "T", "T[c:9["),
        ("c", 0, "N", "."),
        ("c", 3, "A", "C"),
        ("chr9", 1, "A", "C"),
    ]
    vcf = write("v.vcf", vcf_text([*odd, ("c", len(LOCUS), "TT", "T"), ("c", 10**6, "T", "A")]))
    with pytest.warns(cp.CondpwmWarning) as caught:
        found = cp.variants(write("g.fa", f">c\n{LOCUS}\n>9\nA\n"), vcf)
    assert (len(found), found.alleles, found.symbolic, found.mismatched) == (1, 1, 6, 3)
    symbolic, prefix, wrong = (str(each.message) for each in caught)
    assert "6 symbolic alleles" in symbolic
    assert "skipped 1 variant" in prefix
    assert "'chr' prefix" in prefix
    assert "3 of 4 variants" in wrong
    assert "line 6" in wrong


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (vcf_text([("c", pos, "G", "A") for pos in range(1, 30)]), ["27 of 29", "wrong assembly"]),
        (vcf_text([("x", 22, "G", "A")]), ["no variant's chromosome", "--aliases"]),
        (HEADER + ROW + "c\t22\t.\tG\tC", ["line 4", "too few columns"]),
        (HEADER + ROW.replace("\t", " "), ["line 3", "tabs"]),
        (HEADER + ROW.replace("22", "2.2e1"), ["line 3", "POS is '2.2e1'"]),
        (HEADER + ROW.replace("22", "0"), ["line 3", "POS"]),
        (HEADER + ROW.replace("22", "9" * 30), ["line 3", "POS"]),
        (HEADER + ROW.replace("G", "-"), ["line 3", "REF is '-'"]),
        (HEADER + ROW.replace("C", "-"), ["line 3", "ALT has '-'"]),
        (gzip.compress(b"BCF\2\2", mtime=0), ["bcftools view"]),
        (">c\nACGT\n", ["is FASTA"]),
        ("\x1b[32m" + HEADER, ["colour codes"]),
        ("", ["empty"]),
    ],
)
def test_refusals(run, write, tmp_path, text, words):
    result = run("variants", write("g.fa", f">c\n{LOCUS}\n"), "--vcf", write("v.vcf", text), "-o", "out.tsv")
    assert result.refused(1, *words)
    assert not (tmp_path / "out.tsv").exists()


def test_a_vcf_with_no_rows_gives_a_header(run, write):
    result = run("variants", write("g.fa", ">c\nA\n"), "--vcf", write("v.vcf", HEADER))
    assert (result.code, result.out.count("\n")) == (0, 1)
    assert "no allele" in result.err


def effects_of(write, letters, variants, scanner):
    found = cp.variants(write("g.fa", f">c\n{letters}\n"), write("v.vcf", vcf_text(variants)), scanner)
    return [(row.effect, row.start, row.end, row.ref_site, row.alt_site) for row in found]


def test_a_site_that_ends_at_a_deletion_does_not_reach_across_it(write):
    """It is unmasked, and so takes the place of the site that overlapped it, not of a better one further on."""
    best, second, third = "ACGGTCATTGAC", "ACGGTCATAGAC", "ACGGACTTTGAC"
    gone = second[2:] + "TTTT" + best + "G"
    letters, scanner = "T" * 20 + third + gone + "T" * 20, cp.Scanner(soft(best), energy=7)
    assert [row[:4] for row in effects_of(write, letters, [("c", 32, "C" + gone, "C")], scanner)] == [
        ("changed", 30, 42, second),
        ("lost", 46, 58, best),
    ]


def test_sites_at_either_end_of_one_replacement_are_one_site(write):
    ref, alt = "GGAAATTCC" + "T" * 20 + "A", "C" + "T" * 20 + "GGAAAATCC"
    assert effects_of(write, "T" * 20 + ref + "T" * 20, [("c", 21, ref, alt)], cp.Scanner()) == [
        ("changed", 20, 29, "GGAAATTCC", "GGAAAATCC")
    ]


def test_the_best_miss_is_on_a_strand_that_is_scanned(write):
    letters, scanner = "C" * 20 + "AAAAGTTTT" + "C" * 20, cp.Scanner(soft("AAAAGTTTT"), energy=0, strand="forward")
    assert effects_of(write, letters, [("c", 25, "G", "C")], scanner) == [("lost", 20, 29, "AAAAGTTTT", "AAAACTTTT")]


def test_of_records_with_one_name_the_first_is_taken(write):
    with pytest.warns(cp.CondpwmWarning, match="repeated name"):
        found = effects_of(write, f"{LOCUS}\n>c\n{LOCUS}", [("c", 22, "G", "C")], cp.Scanner())
    assert [row[0] for row in found] == ["lost"]


def test_a_few_variants_that_all_disagree_are_the_wrong_assembly(write):
    with pytest.raises(cp.InputError, match="2 of 2 variants"):
        effects_of(write, LOCUS, [("c", 2, "G", "C"), ("c", 3, "G", "C")], cp.Scanner())


def test_a_scanner_that_keeps_overlaps_still_counts_each_site_once(write):
    scanners = [cp.Scanner(specificity=1e-3, overlaps=each) for each in ("keep", "mask")]
    kept, masked = (effects_of(write, LOCUS, [("c", 22, "G", "C")], each) for each in scanners)
    assert len(scanners[0].scan(LOCUS)) > len(scanners[1].scan(LOCUS))
    assert kept == masked != []


@pytest.mark.parametrize("width", [4, 7, 11, 12, 15])
@pytest.mark.parametrize("gc", [0.5, 0.4])
def test_a_miss_has_the_pvalue_that_a_scan_would_give_it(write, width, gc):
    generator = np.random.default_rng(width)
    model = random_model(generator, width, False)
    letters = planted_letters(generator, [model], 600).upper().translate(str.maketrans("URYXN", "TAAAA"))
    paths = write("g.fa", f">c\n{letters}\n"), write("v", vcf_text(random_variants(generator, {"c": letters}, 200)))
    found = [
        row
        for row in cp.variants(*paths, cp.Scanner(model, relative_score=0.95, background=gc))
        if row.effect == "lost" and row.alt_site
    ]
    hits = cp.Scanner(model, pvalue=1, strand="forward", background=gc).scan_many([row.alt_site for row in found])
    assert [row.alt_pvalue for row in found] == pytest.approx(hits.pvalue.tolist(), rel=1e-9)
    assert found


def test_rows_stream_and_keep_the_order_of_the_file(run, write, monkeypatch):
    monkeypatch.setattr("condpwm_fast.variant_effects.effects._TASK_BASES", 2000)
    monkeypatch.setattr("condpwm_fast.variant_effects.effects._FIRST_BYTES", 100)
    generator = np.random.default_rng(0)
    records = {name: random_letters(generator, 3000) for name in "abc"}
    variants, genome = sorted(random_variants(generator, records, 100)), write("g.fa", fasta_text(records))
    for order in (variants, variants[104:] + variants[:104], variants[::-1]):
        vcf = write("v.vcf", vcf_text(order))
        result = run("variants", genome, "--vcf", vcf, "--pvalue", 0.01, "-t3")
        numbers = [int(row[2][1:]) for row in result.rows]
        cp.variants(genome, vcf, pvalue=0.01, threads=1).save("saved.tsv")
        assert (numbers, result.out) == (sorted(numbers), Path("saved.tsv").read_text())
        assert len(numbers) > 50


def test_a_long_deletion_keeps_its_effects_across_a_batchs_edge(write):
    generator = np.random.default_rng(4)
    letters = "".join(random_letters(generator, 91, "CT") + SITE for _ in range(400))
    genome = write("g.fa", fasta_text({"c": letters}))
    deletions = [("c", start + 1, letters[start : start + 3001], letters[start]) for start in range(50, 36_000, 700)]
    vcf = write("v.vcf", vcf_text(deletions))
    whole = list(cp.variants(genome, vcf))
    assert [row.effect for row in whole].count("lost") == 30 * len(deletions)
    assert list(cp.variants(genome, vcf, cp.Scanner(chunk_size=1500))) == whole


def test_no_row_is_written_while_the_assembly_is_in_doubt(run, write, monkeypatch):
    """The first rows fill the buffer, and a quarter of the REFs agree by chance."""
    monkeypatch.setattr("condpwm_fast.variant_effects.effects._TASK_BASES", 20_000)
    monkeypatch.setattr("condpwm_fast.variant_effects.effects._FIRST_BYTES", 100)
    generator = np.random.default_rng(0)
    ours, theirs = (random_letters(generator, 20_000) for _ in range(2))
    variants = [("c", place + 1, theirs[place], "AC"[theirs[place] == "A"]) for place in range(0, 20_000, 9)]
    arguments = write("g.fa", fasta_text({"c": ours})), "--vcf", write("v.vcf", vcf_text(variants))
    assert run("variants", *arguments, "--pvalue", 0.01).refused(1, "wrong assembly")
