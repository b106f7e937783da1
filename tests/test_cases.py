"""Small made-up files of each kind that people publish, in the command and in Python alike."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from helpers import COMMAND, FIXTURES

import condpwm_fast as cp
from condpwm_fast.io.regions.sources import read_regions

FIRST, BOTH = [("cA", 20, 30, "+")], [("cA", 20, 30, "+"), ("cA", 50, 60, "-")]


@pytest.fixture
def scan(run, monkeypatch):
    """Gives the hits and the warnings, once it has seen that the command and Python agree on them."""
    monkeypatch.chdir(FIXTURES / "cases")

    def both_ways(sequences, motifs, motif=None, **options):
        flags = [f"--{key.replace('_', '-')}" + f"={value}" * (value is not True) for key, value in options.items()]
        result = run("scan", "-q", sequences, "-m", motifs, *flags, *["--motif", motif] * bool(motif))
        with warnings.catch_warnings(record=True, action="always") as warned:
            reading = {key: options.pop(key) for key in ("nsites", "matrix_kind") if key in options}
            scanning = {key: options.pop(key) for key in ("own_thresholds", "strand") if key in options}
            scanner = cp.Scanner(cp.read_motifs(motifs, select=motif, **reading), **scanning)
            hits = [row for batch in scanner.scan_file(sequences, **options) for row in batch.rows()]
        places = [(hit.chrom, hit.start, hit.end, hit.strand) for hit in hits]
        assert result.code == 0
        assert [line.split("\t")[:3] for line in result.out.splitlines()[1:]] == [[*map(str, hit[:3])] for hit in hits]
        assert result.err.splitlines() == [f"condpwm: warning: {each.message}" for each in warned]
        return sorted(set(places)), result.err.splitlines()

    return both_ways


@pytest.mark.parametrize(
    ("name", "names", "warning"),
    [
        ("homer_sum095.motifs", ["toy/Lab", "purineRich"], "cannot reach"),
        ("homer_sum_off.motifs", ["toy/Lab", "padded"], "rescaled 1 motif: 'padded'"),
        ("meme_zero_row.meme", ["toy"], "skipped 1 motif: 'gapped'"),
        ("meme_no_matrix.meme", ["toy", "toy2"], "skipped 1 motif: 'hollow'"),
        ("library_one_wide.meme", ["toy"], "skipped 1 motif: 'wide'"),
        ("cisbp_with_empty.txt", ["M9001", "M9003"], "skipped 1 motif: 'M9002'"),
        ("cisbp_empty_last.txt", ["M9001"], "skipped 1 motif: 'M9002'"),
        ("cisbp_dir", ["M9001", "M9003"], "skipped 1 motif: 'M9002'"),
        ("library_4wide.pcm", ["long", "short"], "cannot reach"),
        ("library_4wide_probs.pfm", ["long", "short"], "cannot reach"),
        ("transfac_long_id.tf", ["M9001"], "shortened"),
        ("transfac_no_slashes.tf", ["X1", "X2"], None),
        ("logodds.pwm", ["toy"], None),
        ("meme_logodds_only.meme", ["toy"], None),
        ("kheradpour.txt", ["toy_disc1"], None),
        ("meme.xml", ["TGACCTAGCA"], None),
        ("uniprobe_full.txt", ["TGACCTAGCA"], None),
        ("rsat.tab", ["one", "two"], None),
        ("rsat_no_final.tab", ["one", "two"], None),
        ("pfm_dir", ["a", "b"], None),
        ("motifs.zip", ["XX0001.1", "XX0002.1"], None),
        ("energy.beeml", ["energy"], None),
        ("nsites1.meme", ["pos_patterns.pattern_0"], "--nsites"),
    ],
)
def test_motif_files(scan, name, names, warning):
    places, said = scan("g.fa", name)
    assert [place for place in places if place[2] - place[1] == 10] == BOTH
    assert len(said) == (warning is not None)
    assert all(warning in line for line in said)
    with warnings.catch_warnings(action="ignore"):
        assert [model.name for model in cp.read_motifs(name)] == names


def test_a_square_motif_runs_like_its_neighbour(scan):
    assert cp.read_motifs("library_4wide.pcm")[1].matrix()[0] == (1, 1, 17, 1)


def test_nsites_settles_a_file_that_states_one_site(scan):
    assert scan("g.fa", "nsites1.meme", nsites=20) == (BOTH, [])
    assert sum(cp.read_motifs("nsites1.meme", nsites=50)[0].matrix()[0]) == pytest.approx(50)


def test_motif_files_after_one_flag_are_explained_before_any_row(scan, run):
    assert run("scan", "g.fa", "-m", "pfm_dir/a.pfm", "pfm_dir/b.pfm").refused(1, "b.pfm", "its own -m")
    with pytest.raises(cp.InputError, match="motif file"):
        next(cp.Scanner("pfm_dir/a.pfm").scan_file(["g.fa", "pfm_dir/b.pfm"]))


@pytest.mark.parametrize(
    ("name", "places"),
    [
        *((name, FIRST) for name in ("macs_peaks.xls", "granges.tsv", "regions.gff3", "homer_peaks.txt", "signac.txt")),
        *((name, BOTH) for name in ("r_sci.bed", "r_peaks.csv")),
    ],
)
def test_region_files(scan, name, places):
    assert scan("g.fa", "good.meme", regions=name) == (places, [])


def test_a_homer_peak_with_a_number_for_a_name(scan):
    assert scan("n.fa", "good.meme", regions="homer_peaks_numeric.txt") == ([("1", 20, 30, "+")], [])


def test_summits(scan):
    places, (warning,) = scan("g.fa", "good.meme", regions="summits.bed")
    assert places == []
    assert "narrower than the motif" in warning
    assert "--around" in warning
    assert scan("g.fa", "good.meme", regions="summits.bed", around=5) == (FIRST, [])
    assert scan("g.fa", "good.meme", regions="summits.bed", around=4)[0] == []


@pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
def test_a_table_of_named_peaks_in_their_own_order(scan, run):
    rows = run("table", "g.fa", "-m", "good.meme", "--regions", "named.bed", "--names", "--order", "input").rows
    assert [row[7] for row in rows] == ["peakB", "peakA", "peakC", "peakD"]
    assert [row[4] for row in rows] == ["1", "1", ".", "0"]
    assert rows[2] == ["cZ", "1", "50", "toy", ".", ".", ".", "peakC", "toy"]
    table = cp.Scanner("good.meme").table_file("g.fa", regions="named.bed", names=True, order="input")
    assert [row.count for row in table.rows()] == [1, 1, None, 0]
    assert table.to_pandas().set_index("region").loc["peakC", ["count", "best_energy", "weight"]].isna().all()


@pytest.mark.parametrize("name", ["getfasta.fa", "ucsc.fa"])
def test_genomic_coordinates(scan, name):
    assert scan(name, "good.meme", genomic_coordinates=True) == (BOTH, [])


def test_an_rna_motif_scans_one_strand(scan):
    assert scan("rna.fa", "rna.meme") == ([("has_site", 4, 12, "+")], [])
    assert sum(map(len, cp.Scanner("rna.meme", strand="both").scan_file("rna.fa"))) == 2


@pytest.mark.parametrize("name", ["over_one.cisbp", "exactly_one.cisbp"])
def test_a_probability_just_over_one(scan, run, name):
    assert [row[-1] for row in run("scan", "ap1.fa", "-m", name, "--bits").rows] == ["14.1966"]
    assert next(cp.Scanner(name).scan_file("ap1.fa")).bits.round(4).tolist() == [14.1966]


def test_selection_by_a_transfac_factor(scan):
    assert scan("ap1.fa", "na.transfac", "AP-1") == ([("s", 5, 13, "+")], [])


def test_risky_names_are_kept_with_one_warning(scan):
    places, (warning,) = scan("names.fa", "dorsal")
    assert [place[0] for place in places] == ["#c1", "=1+1"]
    assert "bedtools" in warning
    assert "spreadsheet" in warning


@pytest.mark.skipif(sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""), reason="RSS")
@pytest.mark.parametrize(
    "words",
    [
        [*COMMAND, "table", "ap1.fa", "-m", "w12.jaspar", "--pvalue", "1", "--overlaps", "keep"],
        [sys.executable, "-c", "import condpwm_fast as cp; cp.Scanner('w12.jaspar', pvalue=1).table_file('ap1.fa')"],
    ],
)
def test_passing_every_12_mer_takes_little_memory(scan, words):
    measure = "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    assert 5_000 < int(subprocess.check_output([sys.executable, "-S", "-c", measure, *words]).split()[-1]) < 90_000


@pytest.mark.parametrize("name", ["energy_positive.txt", "logodds_from_zero.txt", "r_matrix.csv", "weighted.cb"])
def test_what_a_motif_file_states_is_believed(scan, name):
    assert scan("g.fa", name) == (BOTH, [])
    model = cp.load_model(name)
    assert model.name == ("r_matrix" if name == "r_matrix.csv" else "toy")
    assert np.sort(model.matrix()[0]) / sum(model.matrix()[0]) == pytest.approx([0.05, 0.05, 0.05, 0.85], abs=1e-3)


def test_centred_energies(scan, run):
    assert "consensus TAATTA" in run("show", "energy_centred.txt").out


def test_clusters_say_that_they_apply_no_weight(scan, run):
    assert "WEIGHT" in run("clusters", "g.fa", "-m", "weighted.cb", "-q").err


def test_homers_own_thresholds(scan, run):
    rows = run("scan", "near.fa", "-m", "own_thresholds.motifs", "--own-thresholds").rows
    assert [(row[0], row[3]) for row in rows] == [("exact", "loose"), ("exact", "strict"), ("one_off", "loose")]
    assert scan("near.fa", "own_thresholds.motifs", own_thresholds=True)[1] == []
    (warning,) = scan("g.fa", "good.meme", own_thresholds=True)[1]
    assert "no threshold of their own" in warning


@pytest.mark.parametrize(
    ("name", "region", "warning"),
    [
        ("idr.narrowPeak", ["20", "31"], ""),
        ("pandas.narrowPeak", ["20", "31"], ""),
        ("rtracklayer.csv", ["20", "31"], ""),
        ("multicov.bed", ["20", "31"], "may be a count"),
    ],
)
def test_summits_are_found_by_what_a_column_is(scan, run, name, region, warning):
    places, said = scan("g.fa", "good.meme", regions=name, around=5)
    assert (places, len(said), warning in "".join(said)) == (FIRST, bool(warning), True)
    assert run("table", "g.fa", "-m", "good.meme", "--regions", name, "--around", 5).rows[0][1:3] == region


@pytest.mark.parametrize(
    ("name", "places", "names"),
    [
        ("commented.bed", BOTH[1:], ["p1"]),
        ("mergepeaks.txt", FIRST, ["Merged-cA-25-2"]),
        ("biomart.tsv", FIRST, ["G1"]),
        ("snapatac.txt", BOTH, ["cA:0-40", "cA:40-80"]),
        ("celloracle.csv", BOTH, ["cA_15_35", "cA_45_65"]),
    ],
)
def test_more_region_files(scan, run, name, places, names):
    assert scan("g.fa", "good.meme", regions=name) == (places, [])
    assert [row[-2] for row in run("scan", "g.fa", "-m", "good.meme", "--regions", name, "--names").rows] == names


def test_a_feature_that_covers_its_record(scan):
    places, (warning,) = scan("g.fa", "good.meme", regions="ensembl.gff3")
    assert (places, "1 feature covering a whole record" in warning) == (BOTH, True)


def test_ucsc_names_on_an_ensembl_genome(scan):
    places, (warning,) = scan("n.fa", "good.meme", regions="ucsc_names.bed")
    assert (places, "'chr1' is matched to '1'" in warning) == ([("1", 20, 30, "+")], True)


def test_rna_follows_each_regions_strand(scan):
    assert scan("genes.fa", "rna.meme", regions="clip.bed") == ([("cA", 10, 18, "+"), ("cA", 40, 48, "-")], [])
    assert scan("genes.fa", "rna.meme", regions="clip.bed", strand="antisense") == ([("cA", 70, 78, "+")], [])
    assert len(scan("genes.fa", "rna.meme", regions="clip.bed", strand="forward")[0]) == 2


@pytest.mark.parametrize("ending", ["tsv", "bed", "gff3", "fimo.tsv"])
def test_our_own_hits_serve_as_regions(scan, run, tmp_path, ending):
    run("scan", "g.fa", "-m", "good.meme", "-o", path := tmp_path / f"hits.{ending}")
    assert scan("g.fa", "good.meme", regions=path, strand="sense") == (BOTH, [])
    assert scan("g.fa", "good.meme", regions=path, strand="antisense") == ([], [])


@pytest.mark.parametrize(
    ("name", "variants", "warning"),
    [
        ("snps_no_id.bed", ["25 . C T"], ""),
        ("snps.bed", ["23 rs1 A G"], ""),
        ("gwas.tsv", ["23 rs1 A G", "53 rs2 C T"], ""),
        ("swapped.vcf", ["23 rs1 A G", "53 rs2 C T"], "2 of 2 variants have the genome's allele as ALT"),
        ("variant_ids.txt", ["23 cA-23-A-G A G", "53 cA:53:C:T C T", "22 cA_22_G_T_b38 G T"], ""),
        ("array_codes.vcf", ["23 rs1 A G"], "skipped 3 unusable rows"),
    ],
)
def test_variant_files(scan, run, name, variants, warning):
    result = run("variants", "g.fa", "-m", "good.meme", "--variants", name, "-q")
    assert [(" ".join(row[1:5]), row[6]) for row in result.rows] == [(each, "changed") for each in variants]
    assert (len(result.err.splitlines()), warning in result.err) == (bool(warning), True)


def test_refseq_names_with_aliases(scan, run):
    words = "variants", "n.fa", "-m", "good.meme", "--vcf", "refseq_names.vcf", "-q"
    assert [row[:2] + row[6:7] for row in run(*words, "--aliases", "aliases.txt").rows] == [["1", "23", "changed"]]
    assert run(*words).refused(1, "--aliases")


def test_two_spellings_of_one_insertion(scan, run):
    left, right = (run("variants", "run.fa", "--variants", f"indel_{side}.vcf").rows for side in ("left", "right"))
    assert [row[5:] for row in left] == [row[5:] for row in right] != []
    assert (left[0][1:5], right[0][1:5]) == (["39", ".", "C", "CG"], ["41", ".", "G", "GG"])


@pytest.mark.parametrize(
    ("name", "options", "places", "warning"),
    [
        ("seacr.bed", {"around": 8, "names": True}, FIRST, ""),
        ("spliced.bed12", {}, BOTH, "blocks are ignored"),
        ("spliced.bed12", {"split": True}, FIRST, ""),
        *((name, {}, BOTH, "") for name in ("diffbind.tsv", "findmarkers.csv", "chipseeker_flank.csv")),
        *((name, {}, FIRST, "") for name in ("biomart_utr.txt", "table_browser.txt")),
        *((name, {}, FIRST, "from 0 or 1") for name in ("sep_line.csv", "title_rows.csv", "peaks.xlsx")),
        ("counts_by_name.tsv", {}, BOTH, "counted from 1"),
        ("thousands.csv", {"regions_from": 0}, FIRST, "past the end"),
        ("spaced_thousands.bed", {}, FIRST, "past the end"),
    ],
)
def test_tables_as_other_tools_write_them(scan, name, options, places, warning):
    found, said = scan("g.fa", "good.meme", regions=name, **options)
    assert (found, len(said), warning in "".join(said)) == (places, bool(warning), True)


def test_what_those_tables_hold(scan, run):
    assert list(read_regions("spaced_thousands.bed"))[1] == ("cA", 1050, 1160)
    assert read_regions("seacr.bed", 8, True).names == b"cA:3-98\n"


@pytest.mark.parametrize("aliases", ["assembly_report.txt", "alias_remark.tsv"])
def test_a_word_that_two_rows_share_joins_nothing(scan, run, aliases):
    assert scan("two.fa", "good.meme", regions="refseq.bed", aliases=aliases) == ([], [])
    result = run("variants", "two.fa", "-m", "good.meme", "--variants", "refseq.vcf", "--aliases", aliases)
    assert (result.code, result.rows) == (0, [])


def test_an_alias_that_leads_to_two_sequences_is_refused(scan, run, write):
    aliases = write("a.txt", "chr1\tNC_02.1\nchr2\tNC_02.1\n")
    assert run("scan", "two.fa", "--regions", "refseq.bed", "--aliases", aliases).refused(1, "'chr1' and 'chr2'")


@pytest.mark.parametrize(
    ("genome", "name", "variants", "warning"),
    [
        ("g.fa", "provisional.pvar", ["cA 23 A G"], "both alleles of 1 indel"),
        ("g.fa", "covariates.glm.linear", ["cA 23 A G"], ""),
        ("g.fa", "somatic.maf", ["cA 23 A G", "cA 53 C T", "cA 25 CTA C", "cA 55 A ACC"], ""),
        ("g.fa", "ldproxy.txt", ["cA 23 A G", "cA 53 C T"], ""),
        ("x.fa", "chr23.tsv", ["chr1 23 A G", "chrX 53 C T", "chrM 53 C T"], "'1' is matched to 'chr1'"),
    ],
)
def test_variants_as_other_tools_write_them(scan, run, genome, name, variants, warning):
    result = run("variants", genome, "-m", "good.meme", "--variants", name, "-q")
    assert [" ".join(row[:2] + row[3:5]) for row in result.rows] == variants
    assert (bool(result.err), warning in result.err) == (bool(warning), True)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dinuc_4rows.dpcm", ["dinucleotide"]),
        ("methyl.meme", ["alphabet", "ATCGm1"]),
        ("modisco_cwm.meme", ["contribution", "PFM"]),
    ],
)
def test_motifs_of_other_kinds_are_refused_by_name(scan, run, write, name, words):
    assert run("scan", "g.fa", "-m", name).refused(1, *words)
    unnamed = write("motif.txt", (FIXTURES / "cases" / name).read_text().replace("H11DI", "x"))
    assert run("scan", "g.fa", "-m", unnamed).refused(1, *words)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (">m\n" + ("1 " * 16 + "\n") * 9, "dinucleotide"),
        ("".join(f"{one}{other} [ 1 2 3 ]\n" for one in "ACGT" for other in "ACGT"), "dinucleotide"),
        ("HMMER3/f [3.1]\nNAME x\n", "HMMER"),
        ('<?xml version="1.0"?>\n<mixture>\n', "TFFM"),
        ("\x89HDF\r\n\x1a\n\0", "HDF5"),
    ],
)
def test_relatives_of_those_kinds(scan, run, write, text, kind):
    assert run("scan", "g.fa", "-m", write("m", text.encode("latin-1"))).refused(1, kind)


def test_no_motif_is_lost_or_gained(scan, write):
    assert scan("g.fa", "umotif.yaml") == scan("g.fa", "selex_table.tsv", "TOY1") == (BOTH, [])
    assert [model.name for model in cp.read_motifs(["umotif.yaml", "selex_table.tsv"])] == ["toy", "TOY1", "TOY2"]
    text = (FIXTURES / "cases" / "umotif.yaml").read_text()
    text += "  multifreq:\n    '2':\n    - 0.5 0.5\n" + text.split("---")[1].replace("toy", "'two'").replace(
        "PPM", "ICM"
    )
    one, two = cp.read_motifs(write("a.yaml", text))
    assert (two.name, np.allclose(one.matrix(), two.matrix())) == ("two", True)
    table = "Background\nA 0.25\nC 0.25\nG 0.25\nT 0.25\n>m\n" + "9 1 1 1\n" * 6
    assert [model.name for model in cp.read_motifs(write("b", table))] == ["m"]


def test_controls_that_overlap_the_peaks_are_left_out(scan, run):
    words = "enrich", "small_genome.fa", "-m", "good.meme", "--pvalue", 1e-6, "--regions", "changed.bed", "--control"
    result = run(*words, "all_peaks.bed")
    assert result.rows == run(*words, "other_peaks.bed").rows
    assert (result.rows[0][2:4], "30 of 60 controls overlap" in result.err) == (["10", "0"], True)
