"""One set of variants in every spelling gives one result."""

import contextlib
import gzip
import subprocess

import numpy as np
import pytest
from helpers import SITE, fasta_text, random_letters, tool, within_a_gigabyte
from reference import reverse_complement as turned
from saving import saved_again

import condpwm_fast as cp
from condpwm_fast import _scan

HEADER = "##fileformat=VCFv4.2\n##contig=<ID=7>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
SCANNER = cp.Scanner(["dorsal", "CAYATG"], specificity=2e-3)


def made_up(seed):
    """A chromosome with sites among short repeats, and SNVs of it."""
    generator = np.random.default_rng(seed)
    parts = (SITE, "CATATG", "GGGATTTCC", "AAAAA", "CACACA", "GGAAAAACC", "TTTT")
    letters = "".join(parts[index] + random_letters(generator, index % 3) for index in generator.integers(7, size=150))
    places = np.sort(generator.choice(np.arange(5, len(letters) - 20), 60, replace=False)).tolist()
    return letters, [(at + 1, letters[at], "ACGT".replace(letters[at], "")[at % 3]) for at in places]


def rows(header, row):
    return lambda variants: header + "".join(row(*each) + "\n" for each in variants)


def by_alphabet(row):
    return lambda pos, ref, alt: row(pos, *sorted((ref, alt)))


SPELLINGS = {
    "vcf with numbers for ids": rows("", lambda p, r, a: f"7\t{p}\t{9000 + p}\t{r}\t{a}"),
    "five columns with spaces": rows("", lambda p, r, a: f"7 {p} . {r} {a}"),
    "four columns": rows("", lambda p, r, a: f"7\t{p}\t{r}\t{a}"),
    "bed": rows("", lambda p, r, a: f"7\t{p - 1}\t{p}\t{r}\t{a}"),
    "bed with ids": rows("track x\n", lambda p, r, a: f"7\t{p - 1}\t{p}\trs{p}\t{r}\t{a}"),
    "bed6 and alleles": rows("", lambda p, r, a: f"7\t{p - 1}\t{p}\trs{p}\t0\t+\t{r}\t{a}"),
    "bed with a pair": rows("", lambda p, r, a: f"7\t{p - 1}\t{p}\t{r}/{a}"),
    "bed with headings": rows("#chrom\tstart\tend\tref\talt\n", lambda p, r, a: f"7\t{p - 1}\t{p}\t{r}\t{a}"),
    "bed with genotypes": rows("", lambda p, r, a: f"7\t{p - 1}\t{p}\trs{p}\t{r}\t{a}\t{a}/{a}"),
    "with a phase set": rows("CHR PS POS REF ALT\n", lambda p, r, a: f"7 10 {p} {r} {a}"),
    "bedops": rows("", lambda p, r, a: f"7\t{p - 1}\t{p}\trs{p}\t.\t{r}\t{a}\tPASS"),
    "dbsnp on the minus strand": rows("", lambda p, r, a: f"7\t{p - 1}\t{p}\trs{p}\t0\t-\t{turned(r)}/{turned(a)}"),
    "vep": rows("", lambda p, r, a: f"7 {p} {p} {r}/{a} + v" if p % 2 else f"7 {p} {p} {turned(r)}/{turned(a)} - v"),
    "biomart": rows("chr\tpos\tstrand\talleles\n", by_alphabet(lambda p, x, y: f"7\t{p}\t-1\t{turned(x)}/{turned(y)}")),
    "gemma": rows("chr\trs\tps\tn_miss\tallele1\tallele0\n", by_alphabet(lambda p, x, y: f"7\t.\t{p}\t0\t{x}\t{y}")),
    "numbered alleles": rows("chr\tpos\tallele_1\tallele_2\n", by_alphabet(lambda p, x, y: f"7\t{p}\t{x}\t{y}")),
    "annovar": rows("", lambda p, r, a: f"7\t{p}\t{p}\t{r}\t{a}"),
    "gwas-ssf": rows(
        "chromosome\tbase_pair_location\teffect_allele\tother_allele\tbeta\trsid\n",
        by_alphabet(lambda p, x, y: f"7\t{p}\t{x}\t{y}\t#NA\trs{p}"),
    ),
    "gwas-ssf with ref_allele": rows(
        "chromosome\tbase_pair_location\teffect_allele\tother_allele\tref_allele\n",
        lambda p, r, a: f"7\t{p}\t{r}\t{a}\tEA" if p % 2 else f"7\t{p}\t{a}\t{r}\tOA",
    ),
    "plink assoc": rows(
        " CHR  SNP   BP  A1  F_A  A2  P\n", by_alphabet(lambda p, x, y: f"   7  rs{p}  {p}   {x}  0.1  {y}  1")
    ),
    "under a title": rows(
        "Table S2. Lead SNPs\n\nLocus\t\tAlleles\nCHR\tBP\tA1\tA2\n", by_alphabet(lambda p, x, y: f"7\t{p}\t{x}\t{y}")
    ),
    "plink bim": rows("", by_alphabet(lambda p, x, y: f"7\trs{p}\t0\t{p}\t{x}\t{y}")),
    "plink2": rows("#CHROM\tPOS\tID\tREF\tALT\tA1\tP\n", lambda p, r, a: f"7\t{p}\t.\t{r}\t{a}\t{r}\t1"),
    "regenie": rows("CHROM GENPOS ID ALLELE0 ALLELE1\n", by_alphabet(lambda p, x, y: f"7 {p} . {x} {y}")),
    "metal": rows("MarkerName\tAllele1\tAllele2\n", by_alphabet(lambda p, x, y: f"7:{p}\t{x.lower()}\t{y.lower()}")),
    "csv from R": rows('"","chr","pos","ref","alt"\n', lambda p, r, a: f'"1","7",{p},"{r}","{a}"'),
    "write.table": rows('"chr" "pos" "ref" "alt"\n', lambda p, r, a: f'"1" "7" {p} "{r}" "{a}"'),
    "gnomad": rows("", lambda p, r, a: f"7-{p}-{r}-{a}"),
    "gtex": rows("variant_id\tgene\n", lambda p, r, a: f"7_{p}_{r}_{a}_b38\tg"),
    "maf": rows(
        "#version 2.4\nChromosome\tStart_Position\tEnd_Position\tReference_Allele\t"
        "Tumor_Seq_Allele1\tTumor_Seq_Allele2\n",
        lambda p, r, a: f"7\t{p}\t{p}\t{r}\t{r}\t{a}" if p % 2 else f"7\t{p}\t{p}\t{r}\t{a}\t{r}",
    ),
    "ldproxy": rows("RS_Number\tCoord\tAlleles\n", by_alphabet(lambda p, x, y: f"rs{p}\t7:{p}\t({x}/{y})")),
    "chr:pos": rows("", lambda p, r, a: f"7:{p}\t{r}\t{a}"),
    "alleles in a name": rows("CHR\tBP\tSNP\n", by_alphabet(lambda p, x, y: f"7\t{p}\trs{p}_{x}_{y}")),
    "glm": rows(
        "#CHROM\tPOS\tID\tREF\tALT\tPROVISIONAL_REF?\tA1\tTEST\n",
        lambda p, r, a: "\n".join(f"7\t{p}\t.\t{r}\t{a}\tN\t{a}\t{test}" for test in ("ADD", "AGE")),
    ),
    "vep's output": rows(
        "## ENSEMBL VARIANT EFFECT PREDICTOR\n#Uploaded_variation\tLocation\tAllele\tGene\tSTRAND\n",
        lambda p, r, a: "\n".join(f"7_{p}_{r}/{a}\t7:{p}\t{a}\t{gene}\t-1" for gene in "gh"),
    ),
    "vep's output with REF": rows(
        "#Uploaded_variation\tLocation\tAllele\tREF_ALLELE\n", lambda p, r, a: f"rs{p}\t7:{p}\t{a}\t{r}"
    ),
    "with an arrow": rows("", lambda p, r, a: f"7:{p}{r}>{a}"),
}
as_vcf = rows(HEADER, lambda p, r, a: f"7\t{p}\t.\t{r}\t{a}\t.\t.\t.")


def figures(genome, path, **options):
    return [
        (row.pos, row.ref.upper(), row.alt.upper(), *row[5:]) for row in cp.variants(genome, path, SCANNER, **options)
    ]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_one_set_in_every_spelling(write, spelling):
    for seed in range(2):
        letters, variants = made_up(seed)
        genome, text = write("g.fa", fasta_text({"7": letters})), SPELLINGS[spelling](variants)
        expected = figures(genome, write("v.vcf", as_vcf(variants)))
        for content in (text, gzip.compress(("\ufeff" + text.replace("\n", "\r\n")).encode())):
            assert figures(genome, write("v", content)) == expected
        assert len(expected) > 30


@pytest.mark.parametrize("spelling", [*SPELLINGS, "vcf"])
def test_every_spelling_in_every_separator_and_quoting(write, spelling):
    letters, variants = made_up(3)
    genome, text = write("g.fa", fasta_text({"7": letters})), SPELLINGS.get(spelling, as_vcf)(variants)
    expected = figures(genome, write("v.vcf", as_vcf(variants)))
    if "\t" not in text and " " in text:
        text = "".join("\t".join(line.replace('"', "").split()) + "\n" for line in text.splitlines())
    for how, content in saved_again(text.replace('"', "").replace(",", "\t")):
        assert figures(genome, write("v", content)) == expected, how


def dashed(pos, ref, alt):
    """An indel as VCF has it, as the first and last base that it removes and two alleles."""
    return pos + 1, pos + len(ref) - 1, ref[1:] or "-", alt[1:] or "-"


DASHED = {
    "maf": rows(
        "Chromosome\tStart_Position\tEnd_Position\tReference_Allele\tTumor_Seq_Allele2\n",
        lambda s, e, r, a: f"7\t{min(s, e)}\t{max(s, e)}\t{r}\t{a}",
    ),
    "annovar's table": rows("Chr\tStart\tEnd\tRef\tAlt\n", lambda s, e, r, a: f"7\t{min(s, e)}\t{e}\t{r}\t{a}"),
    "annovar's input": rows("", lambda s, e, r, a: f"7\t{min(s, e)}\t{e}\t{r}\t{a}"),
    "vep's input": rows("", lambda s, e, r, a: f"7 {s} {e} {turned(r)}/{turned(a)} -"),
    "bed": rows("", lambda s, e, r, a: f"7\t{s - 1}\t{e}\t{r}\t{a}"),
    "vep's output": rows(
        "#Uploaded_variation\tLocation\tAllele\n", lambda s, e, r, a: f"7_{s}_{r}/{a}\t7:{min(s, e)}-{max(s, e)}\t{a}"
    ),
}


@pytest.mark.parametrize("spelling", DASHED)
@pytest.mark.parametrize("kinds", ["both", "insertions"])
def test_indels_written_with_a_dash_equal_their_vcf_forms(write, spelling, kinds):
    letters = made_up(2)[0]
    given = [each for each in indels(letters, 2) if kinds == "both" or len(each[1]) == 1]
    genome = write("g.fa", fasta_text({"7": letters}))
    expected = figures(genome, write("a", as_vcf(given)))
    assert figures(genome, write("b", DASHED[spelling]([dashed(*each) for each in given]))) == expected != []


def test_a_dashed_deletion_of_the_first_base_takes_the_base_after(write):
    genome = write("g.fa", f">7\n{SITE}TT\n")
    expected = figures(genome, write("a", as_vcf([(1, SITE[:3], SITE[2])])))
    assert figures(genome, write("b", f"7\t1\t2\t{SITE[:2]}\t-\n")) == expected != []


@pytest.mark.parametrize(
    ("header", "marks", "is_swapped", "is_kept"),
    [("", "", False, True), ("", "", True, False), ("\tPROVISIONAL_REF?", "\tY", False, False),
     ("\tPROVISIONAL_REF?", "\tN", True, True)],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*(swapped back|both alleles)")
def test_an_indel_that_fits_both_ways_is_kept_only_if_plinks_ref_is_sure(write, header, marks, is_swapped, is_kept):
    snv = "C\tG" if is_swapped else "G\tC"
    text = f"#CHROM\tPOS\tID\tREF\tALT{header}\n7\t4\ti\tG\tGA{marks}\n7\t4\ts\t{snv}{marks}\n"
    found = cp.variants(write("g.fa", f">7\nTT{SITE}TT\n"), write("v", text), SCANNER)
    assert ({row.id for row in found}, found.skipped) == (({"i", "s"}, 0) if is_kept else ({"s"}, 1))


@pytest.mark.filterwarnings("ignore:.*(is matched to|skipped)")
@pytest.mark.parametrize(
    ("others", "found"),
    [(range(1, 23), "X Y M"), (range(1, 20), "M"), (range(1, 30), "23 24 25 M"), ([1], "X Y M")],
    ids=["human", "mouse", "cow", "a part"],
)
def test_codes_for_chromosomes_match_only_where_their_meaning_is_sure(write, others, found):
    genome = write("g.fa", fasta_text({f"chr{name}": f"TT{SITE}TT" for name in [*others, "X", "Y", "M"]}))
    codes = ["23", "24", "25", "MT"]
    variants = write("v", "".join(f"{code}\t4\t.\tG\tC\n" for code in codes))
    expected = [f"chr{name}" for name in found.split()]
    assert [row.chrom for row in cp.variants(genome, variants)] == expected
    hits = cp.Hits.concatenate(cp.Scanner().scan_file(genome, regions=[(code, 0, 13) for code in codes]))
    assert list(hits.chrom) == expected
    inside = cp.variants(genome, variants, regions=[("chrX", 0, 13), ("chrM", 0, 13)])
    assert [row.chrom for row in inside] == [name for name in expected if name in ("chrX", "chrM")]


def test_swapped_alleles_and_another_prefix_each_get_one_warning(write):
    letters, variants = made_up(0)
    genome = write("g.fa", fasta_text({"chr7": letters}))
    mixed = [(pos, alt, ref) if index % 3 else (pos, ref, alt) for index, (pos, ref, alt) in enumerate(variants)]
    with pytest.warns(cp.CondpwmWarning) as said:
        found = cp.variants(genome, variants=write("v", as_vcf(mixed)), models=SCANNER)
    assert list(found) == list(cp.variants(genome, write("v", as_vcf(variants)), SCANNER, aliases={"7": "chr7"}))
    assert (found.swapped, found.alleles, found[0].chrom, len(said)) == (40, 60, "chr7", 2)


def test_a_swapped_row_with_several_alts(write):
    genome = write("g.fa", f">7\nTT{SITE}TT\n")
    with pytest.warns(cp.CondpwmWarning, match="swapped back"):
        assert figures(genome, write("a", as_vcf([(4, "C", "G,T")]))) == figures(
            genome, write("b", as_vcf([(4, "G", "C,T")]))
        )


@pytest.mark.parametrize("spelling", ["bed", "gwas-ssf", "gnomad"])
@pytest.mark.parametrize("seed", range(5))
def test_the_wrong_assembly_is_refused_though_some_rows_look_swapped(run, write, spelling, seed):
    genome = write("g.fa", fasta_text({"7": random_letters(np.random.default_rng(seed), 3000)}))
    result = run("variants", genome, "--variants", write("v", SPELLINGS[spelling](made_up(seed)[1])), "--pvalue", 0.01)
    assert result.refused(1, "wrong assembly")


def test_an_indel_that_fits_both_ways_is_counted_and_not_guessed(write):
    genome = write("g.fa", f">7\nTT{SITE}TT\n")
    with pytest.warns(cp.CondpwmWarning, match="both alleles of 1 indel"):
        found = cp.variants(genome, write("v", "CHR BP A1 A2\n7 4 G GA\n7 4 GTT G\n"))
    assert ([(row.ref, row.alt) for row in found], found.skipped) == ([("G", "GTT")], 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rs1\nrs22\n", ["rsIDs", "dbSNP"]),
        ("SNP\tA1\tA2\tP\nrs1\tA\tG\t0.1\n", ["rsIDs", "VEP"]),
        ("7\t3\t4\trs1\n", ["BED without alleles"]),
        ("CHR SNP BP A1 P\n7 rs1 4 G 0.1\n", ["not two allele columns"]),
        ("SNPS\tCHR_ID\tCHR_POS\tRISK\nrs1\t7\t40\trs1-G\n", ["not two allele columns"]),
        ("gene\tscore\ng\t1\n", ["'gene'", "headings sought"]),
        ("CHR\tBP\tA1\tA2\n7\t4\tG\tA\n7\t5\n", ["line 3", "too few columns"]),
        ("CHR\tBP\tA1\tA2\n7\t4\tG\tA\n7\t1.23E+08\tA\tC\n", ["line 3", "rounded"]),
    ],
)
def test_refusals(run, write, text, words):
    assert run("variants", write("g.fa", f">7\nTT{SITE}\n"), "--variants", write("v", text)).refused(1, *words)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("7 NA A C OA", "1 row with no position, the first on line 3"),
        ("7 5 I D OA", "1 unusable row, the first on line 3"),
        ("7 5 A - OA", "1 indel written with '-', the first on line 3"),
        ("7 4 G GA #NA", "1 indel with no ref_allele, the first on line 3"),
    ],
)
def test_rows_that_cannot_be_scored_are_counted(write, row, said):
    text = f"CHR BP A1 A2 ref_allele\n7 4 G C EA\n{row}\n7 4 G C EA\n"
    with pytest.warns(cp.CondpwmWarning, match=said):
        found = cp.variants(write("g.fa", f">7\nTT{SITE}\n"), write("v", text))
    assert (len(found), found.skipped) == (2, 1)


@pytest.mark.parametrize("headings", ["chr pos Minor Major", "#chr pos ALT_AL REF_AL"])
def test_unknown_headings_do_not_say_which_allele_is_ref(write, headings):
    with pytest.warns(cp.CondpwmWarning, match="both alleles of 1 indel"):
        found = cp.variants(write("g.fa", f">7\nTT{SITE}TT\n"), write("v", f"{headings}\n7 4 GA G\n7 4 C G\n"))
    assert [(row.ref, row.alt) for row in found] == [("G", "C")]


def test_a_minus_strand_beside_two_allele_columns_is_not_passed_over(write):
    with pytest.warns(cp.CondpwmWarning, match="strand of '-' is ignored in 1 row"):
        assert cp.variants(write("g.fa", f">7\nTT{SITE}TT\n"), write("v", "7 3 4 x 0 - G C\n"))[0].alt == "C"


def test_a_small_gwas_table_at_wrong_positions_is_refused(write):
    text = "CHR BP A1 A2\n" + "7 4 G C\n" * 7 + "7 4 A C\n" * 3
    with pytest.raises(cp.InputError, match="wrong assembly"):
        cp.variants(write("g.fa", f">7\nTT{SITE}TT\n"), write("v", text))


@pytest.mark.parametrize(
    ("chroms", "aliases", "said", "found"),
    [
        (["1", "KI1"], None, "'1' and the variants 'chr1'.*--aliases", ["KI1"]),
        (["chr2"], None, "regions are on 'chr2'|no allele to score", []),
        (["NC1"], {"NC1": "chr1"}, None, ["chr1"]),
        (["chrX"], {"X": "chr1"}, "'chrX' is matched to 'chr1'", ["chr1"]),
    ],
)
def test_regions_and_variants_named_differently(write, chroms, aliases, said, found):
    genome = write("g.fa", fasta_text(dict.fromkeys(["chr1", "chr2", "KI1"], f"TT{SITE}TT")))
    vcf = write("v", "chr1\t4\t.\tG\tC\nKI1\t4\t.\tG\tC\n")
    with pytest.warns(cp.CondpwmWarning, match=said) if said else contextlib.nullcontext():
        rows = cp.variants(genome, vcf, regions=[(chrom, 0, 12) for chrom in chroms], aliases=aliases)
    assert [row.chrom for row in rows] == found


def indels(letters, seed):
    generator = np.random.default_rng(seed)
    for at in generator.integers(10, len(letters) - 20, 80).tolist():
        size = int(generator.choice([1, 1, 2, 4]))
        longer = letters[at : at + 1 + size]
        yield (at + 1, longer, letters[at]) if at % 2 else (at + 1, letters[at], longer)


def spellings(letters, pos, ref, alt):
    """Every place within 12 bases at which it can be written, and with extra bases on both sides."""
    changed, grown = letters[: pos - 1] + alt + letters[pos - 1 + len(ref) :], len(alt) - len(ref)
    for start in range(max(0, pos - 12), pos + 12):
        for size in (len(ref), len(ref) + 3):
            if letters[:start] == changed[:start] and letters[start + size :] == changed[start + size + grown :]:
                yield start + 1, letters[start : start + size], changed[start : start + size + grown]


@pytest.mark.parametrize("seed", range(3))
def test_every_spelling_of_an_indel_gives_the_same_figures(write, seed):
    letters, moved = made_up(seed)[0], 0
    genome = write("g.fa", fasta_text({"7": letters}))
    for indel in indels(letters, seed):
        written = list(spellings(letters, *indel))
        found = figures(genome, write("v", as_vcf(written)))
        by_spelling = [[row[3:] for row in found if row[:3] == each] for each in written]
        assert by_spelling == by_spelling[:1] * len(written)
        moved += bool(found) and len(written) > 8
    assert moved > 10


def test_indels_agree_before_and_after_bcftools_norm(write):
    letters = made_up(5)[0]
    given = [list(spellings(letters, *indel))[-1] for indel in indels(letters, 5)]
    text = HEADER + "".join(f"7\t{p}\tv{i}\t{r}\t{a}\t.\t.\t.\n" for i, (p, r, a) in enumerate(sorted(given)))
    genome, before = write("g.fa", fasta_text({"7": letters})), write("a.vcf", text)
    after = write(
        "b.vcf",
        subprocess.run([tool("bcftools"), "norm", "-f", genome, before], check=True, capture_output=True).stdout,
    )
    ours, theirs = (cp.variants(genome, each, SCANNER) for each in (before, after))
    assert sorted((row.id, *map(str, row[5:])) for row in ours) == sorted(
        (row.id, *map(str, row[5:])) for row in theirs
    )
    assert len({row[:5] for row in ours} - {row[:5] for row in theirs}) > 20


def test_regions_and_names(run, write, tmp_path):
    letters, variants = made_up(1)
    genome, vcf = write("g.fa", fasta_text({"7": letters})), write("v", as_vcf(variants))
    whole, pos = cp.variants(genome, vcf, SCANNER, names=True), variants[20][0]
    assert list(cp.variants(genome, vcf, SCANNER, names=True, regions=[("7", 0, pos)])) == [
        row for row in whole if row.pos <= pos
    ]
    with pytest.warns(cp.CondpwmWarning, match="'chr7' is matched to '7'"):
        assert {row.pos for row in cp.variants(genome, vcf, SCANNER, regions=("chr7", pos, 9999))} == {
            row.pos for row in whole if row.pos > pos
        }
    for row in (row for row in whole if row.effect == "changed" and row.motif == "dorsal"):
        bits = [cp.Scanner(specificity=2e-3).scan(site).bits[0] for site in (row.ref_site, row.alt_site)]
        assert (row.motif_name, row.delta_bits) == ("dorsal", pytest.approx(bits[1] - bits[0]))
    for name in ("a.tsv", "a.parquet"):
        run(
            "variants",
            genome,
            "--variants",
            vcf,
            "-m",
            "dorsal",
            "-m",
            "CAYATG",
            "--specificity",
            2e-3,
            "--names",
            "-o",
            name,
        )
        written = (tmp_path / name).read_bytes()
        whole.save(name)
        assert (tmp_path / name).read_bytes() == written


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_the_parser_gives_the_same_wherever_its_pieces_end(size):
    long = "A" * (_scan.MAX_ALLELE + 1)
    text = (
        HEADER
        + f"7\t4\té\tG\tC,{long},GA\t.\t.\tx,y\tGT\t0/1\n7\t9\t.\t{long}\tA\t.\t.\t.\n7\t5\t\tA\t{long[1:]}\t.\t.\t.\n"
    )
    whole, cut, data = _scan.VcfParser(bytes), _scan.VcfParser(bytes), text.encode()
    assert b"".join(cut.feed(data[at : at + size]) for at in range(0, len(data), size)) == whole.feed(data)
    assert (cut.texts(), cut.too_long, cut.rows) == (whole.texts(), 2, 3)


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ([b"7\t5\t.\tA\tC\t.\t.\t.\tGT", *[b"\t0/1" * 2**18] * 500], "2 alleles"),
        ([b"7\t5\t.\tA\tC\t.\t.\t", *[b"x" * 2**20] * 500], "2 alleles"),
        ([b"7\t5\t.\tA\tA", *[b"ACGT" * 2**18] * 500, b"\t.\t.\t."], "1 allele of over 100,000 bases"),
        ([b"7\t5\t.\tA\tC", *[b",ACGTAAA" * 2**17] * 500, b"\t.\t.\t."], "over 64 MB"),
    ],
    ids=["samples", "info", "allele", "row"],
)
def test_long_lines_take_little_memory(write, pieces, words):
    genome = write("g.fa", f">7\nTT{SITE}TT\n")
    result = within_a_gigabyte(
        ["variants", genome, "--variants", "-"], [HEADER.encode(), *pieces, b"\n7\t4\t.\tG\tC\t.\t.\t.\n"]
    )
    assert words in result.stderr
    assert result.returncode == ("64 MB" in words)
