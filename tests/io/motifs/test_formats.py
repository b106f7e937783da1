"""Model files and motif formats."""

import gzip
import re
import warnings
import zipfile

import numpy as np
import pandas
import pytest

import condpwm_fast as cp

COUNTS = np.array([[10, 2, 0, 8], [0, 0, 20, 0], [1, 17, 1, 1], [5, 5, 4, 6], [0, 3, 2, 15]], float)


def rows(matrix, labels=None, template="{}{}\n"):
    return "".join(
        template.format(label, "\t".join(f"{value:g}" for value in row))
        for label, row in zip(labels or [""] * 9, matrix, strict=False)
    )


def meme(header="alength= 4 w= 5 nsites= 20", matrix=COUNTS / 20, name="one"):
    preamble = "MEME version 4\n\nALPHABET= ACGT\n\n"
    return f"{preamble}MOTIF {name}\nletter-probability matrix: {header}\n{rows(matrix)}\nURL x\n"


NUMBERED = [f"{position}\t" for position in range(1, 6)]
POSITIONS = "".join(f'<pos i="{i}" A="{a}" C="{c}" G="{g}" T="{t}"/>\n' for i, (a, c, g, t) in enumerate(COUNTS / 20))
STREME = (
    f'<STREME version="5"><motifs>\n<motif id="one" alt="STREME-1" nsites="20">{POSITIONS}</motif></motifs></STREME>'
)
FORMATS = {
    "streme xml": STREME,
    "dreme xml": f'<dreme><motifs><motif id="m" seq="one">{POSITIONS}<match/></motif></motifs></dreme>',
    "encode": ">one cell\n" + rows(COUNTS / 20, "WGCNT", "{} {}\n"),
    "rsat": "; MATRIX 1/1 : one\n;\n" + rows(COUNTS.T, "acgt", "{}\t|\t{}\n") + "//\n",
    "rsat from a spreadsheet": '"; MATRIX 1/1 : one"\n";"\n' + rows(COUNTS.T, "acgt", '"{}"\t"|"\t{}\n'),
    "swissregulon": "//\nNA one\nP0 A C G T cons inf\n" + rows(COUNTS, NUMBERED, "0{}{} N 0.1\n") + "//\n",
    "csv from R": '"","A","C","G","T"\n' + rows(COUNTS, NUMBERED).replace("\t", ","),
    "semicolons": rows(COUNTS.T, "ACGT", "{}\t{}\n").replace("\t", ";"),
    "meme": meme(),
    "meme without w or nsites": meme("alength= 4"),
    "meme with a decimal nsites": meme("w=5 nsites= 20.0 E= 0"),
    "meme nearly summing to 1": meme(matrix=COUNTS / 20.2),
    "meme rna": meme().replace("ACGT", "ACGU"),
    "jaspar": ">one\n" + rows(COUNTS.T, "ACGT", "{} [ {} ]\n"),
    "jaspar reordered": ">one\n" + rows(COUNTS.T[::-1], "TGCA", "{} [{}]\n"),
    "jaspar unlabelled": ">one\n" + rows(COUNTS.T),
    "raw pfm": rows(COUNTS.T),
    "raw pfm by position": rows(COUNTS),
    "transfac": "VV release\n//\nID one\nXX\nP0 T G C A\n" + rows(COUNTS[:, ::-1], NUMBERED, "0{}{} N\n") + "XX\n//\n",
    "homer": ">AGCTT\tone\t6.1\t-20.5\t0\tT:17.0(2%)\n" + rows(COUNTS / 20),
    "cis-bp": "Pos\tA\tC\tG\tT\n" + rows(COUNTS / 20, NUMBERED),
    "cis-bp with names": "TF\tT1\nTF Name\tdl\nMotif\tone\nFamily\tRel\nPos\tA\tC\tG\tT\n"
    + rows(COUNTS / 20, NUMBERED),
    "cis-bp from a spreadsheet": '"Pos"\t"A"\t"C"\t"G"\t"T"\n' + rows(COUNTS / 20, NUMBERED, "{}{}\n\t\t\n"),
    "a commented header": "# T G C A\n" + rows(COUNTS[:, ::-1]),
    "jaspar with a number in its title": ">one AGL 3\n" + rows(COUNTS.T),
    "uniprobe": "Gene:  one  Motif:  A.CT  Enrichment Score:  0.49\n" + rows(COUNTS.T / 20, "ACGT", "{}:\t{}\n"),
}


@pytest.mark.parametrize("layout", FORMATS)
def test_formats(layout, write):
    text = FORMATS[layout]
    for content in (
        text,
        text.lower(),
        text.upper().replace("ONE", "one"),
        "\ufeff" + text.replace("\n", " \r\n"),
        gzip.compress(text.encode("utf-16")),
    ):
        model = cp.load_model(write("one.txt", content))
        assert model.name == "one"
        np.testing.assert_allclose(model.matrix(), COUNTS, rtol=1e-5)


def test_probabilities_are_not_rounded_to_counts(write):
    text = meme("alength= 4 w= 1 nsites= 3 E= 0", [[0.1, 0.2, 0.3, 0.4]])
    np.testing.assert_allclose(cp.load_model(write("a", text)).matrix(), [[0.3, 0.6, 0.9, 1.2]])


def test_objects():
    from Bio import motifs

    frame = pandas.DataFrame(COUNTS[:4, ::-1], columns=list("TGCA"))
    for source in (COUNTS, COUNTS.T, COUNTS / 20, COUNTS.astype(int).tolist(), frame, frame.T):
        matrix = cp.load_model(source).matrix()
        np.testing.assert_allclose(matrix, COUNTS[: len(matrix)])
    assert cp.load_model(motifs.create(["ACG", "ACT"])).matrix() == ((2, 0, 0, 0), (0, 2, 0, 0), (0, 0, 1, 1))
    assert cp.load_model("ay").matrix() == ((20, 0, 0, 0), (0, 10, 0, 10))
    for source, message in [
        (COUNTS[:4], "ambiguous"),
        (COUNTS * np.nan, "non-finite"),
        (5, "int"),
        ([], "not 0"),
    ]:
        with pytest.raises(cp.ModelError, match=message):
            cp.read_motifs(source)


@pytest.mark.parametrize(
    ("name", "widths", "first"),
    [
        ("Cha4.uniprobe", [21], "Cha4-primary"),
        ("demo.uniprobe", [17, 14], "Arid3a_primary"),
        ("DNA.meme", [19, 18], "crp"),
        ("MEME.meme", [18, 45, 40], "TACTGTATATAHAHMCAG"),
        ("STREME.meme", [15, 10], "1-RGCCACACCCWNNBY"),
        ("DREME.meme", [8, 6, 7], "CCMCRCCC"),
        ("M00005.transfac", [18], "M00005"),
        ("MA0001.2.transfac", [18], "MA0001.2"),
        ("MX000001.transfac", [15], "prodoric_MX000001"),
        ("MA0001.3.pfm", [10], "MA0001.3"),
    ],
)
def test_real_files(shared, name, widths, first):
    path = shared / "motifs" / name
    models = cp.read_motifs(path)
    assert [model.width for model in models][: len(widths)] == widths
    assert models[0].name == first
    if name.endswith(".meme"):
        assert len(models) == path.read_text().count("letter-probability matrix")
    if name.startswith("MA"):
        from Bio import motifs

        with path.open() as file:
            assert (
                cp.load_model(motifs.read(file, "jaspar" if name.endswith("pfm") else "transfac", strict=False)).counts
                == models[0].counts
            )
    if name.startswith("MX"):
        assert models[0].matrix()[1] == (0, 0, 0, 2)  # its columns are A, T, G, C


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (meme().replace("= ACGT", "= ACDEFGHIKLMNPQRSTVWY"), ["line 3", "protein"]),
        (meme("", np.full((3, 20), 0.05)), ["'one'", "protein"]),
        (meme("w= 6"), ["line 6", "w= 6"]),
        (meme(matrix=COUNTS / 40), ["line 7", "sum to 0.5"]),
        (meme("").replace("0.85", "0,85"), ["line 9", "not all numbers"]),
        (">square\n" + rows(COUNTS[:4]), ["'square'", "ambiguous 4 by 4"]),
        (FORMATS["jaspar"].replace("\t15", ""), ["line 5", "4 values"]),
        (FORMATS["jaspar"].replace("17", "-17"), ["negative"]),
        (FORMATS["transfac"].replace("03\t", "04\t"), ["line 8", "missing"]),
        (rows(np.ones((4, 65))), ["65 positions", "64"]),
        (">chr1\nACGTACGT\n", ["holds no motif", "FASTA"]),
        ("", ["empty"]),
        ("0 1 2 3\n" + rows(COUNTS), ["numbers its columns"]),
        (rows(COUNTS / 40), ["sum to 0.5"]),
        (rows(COUNTS - 7), ["scores", "# energy"]),
        (rows([[0, 1.1, 2, 3.4]] * 6), ["scores", "# energy"]),
        ('<!DOCTYPE MEME [<!ENTITY a "aa">]><MEME>&a;</MEME>', ["line 1", "entity"]),
        (STREME[:-20], ["not valid XML"]),
        ("<!DOCTYPE html><html><br></html>", ["HTML"]),
        (meme() + FORMATS["jaspar"], ["mixes"]),
        (FORMATS["jaspar"] + FORMATS["transfac"], ["mixes"]),
        ('{"name": "é"}'.encode("latin-1"), ["line 1", "UTF-8"]),
        ('// note\n{"counts": {}}', ["line 1", "JSON"]),
        ('{"format": 1,\n "name": }', ["line 2", "JSON"]),
    ],
)
def test_refused_motif_files(run, write, genome, content, words):
    assert run("scan", genome, "-m", write("bad.txt", content)).refused(1, "bad.txt", *words)


@pytest.mark.parametrize("layout", ["meme", "jaspar"])
def test_exports_read_back(run, write, layout):
    from Bio import motifs

    path = write("exported", run("show", "--format", layout).out)
    with path.open() as file:
        theirs = list(motifs.parse(file, {"meme": "minimal"}.get(layout, layout)))
    for models in (cp.read_motifs(path), cp.read_motifs(theirs)):
        assert [model.name for model in models] == ["dorsal_DC", "dorsal_DU", "dorsal_CB"]
        for model in models:
            np.testing.assert_allclose(model.matrix(), cp.load_model().matrix(model.name[-2:]), atol=1e-8)


def test_repeated_names_and_selection(run, write, genome):
    path = write("lib.meme", meme(name="MA1.2 twi") + meme(name="MA1.2") + meme(name="other"))
    listing = run("show", path)
    assert [row[0] for row in listing.rows] == ["MA1.2", "MA1.2_2", "other"]
    assert listing.err.count("warning") == 1
    for name, expected in [("twi", {"MA1.2"}), ("other", {"other"}), ("MA1", {"MA1.2", "MA1.2_2"})]:
        assert {row[3] for row in run("scan", genome, "-m", path, "--motif", name, "--pvalue", "0.01").rows} == expected
    assert run("scan", genome, "--motif", "twi").refused(1, "'twi'", "'dorsal'")


def test_short_motifs_get_one_warning(run, genome):
    result = run("scan", "-q", genome, "-m", "dorsal", "-m", "ACG", "-m", "TATA")
    assert result.out == run("scan", genome).out
    assert result.err.count("\n") == 1
    assert "2 of 3 motifs cannot reach" in result.err
    assert run("scan", genome, "-m", "ACGTACGT", "--gate", "dc").refused(2, "plain PWM")


def test_comments_part_bare_tables(write):
    with pytest.warns(cp.CondpwmWarning, match="repeated"):
        assert [model.width for model in cp.read_motifs(write("two", f"# one\n{rows(COUNTS)}" * 2))] == [5, 5]


def test_likely_mix_ups_in_python():
    from Bio.Seq import Seq

    assert cp.load_model(Seq("CAYTG")) == cp.load_model("CAYTG")
    numbered = pandas.DataFrame(COUNTS[:4], columns=list("ACGT")).reset_index()
    np.testing.assert_array_equal(cp.load_model(numbered).matrix(), COUNTS[:4])
    with pytest.warns(cp.CondpwmWarning, match="probabilities"):
        cp.Model("shares", {"CB": COUNTS / 20})
    with pytest.warns(cp.CondpwmWarning, match="exact matches"):
        cp.Scanner("CANNTG", energy=0, background=0.4)
    labelled = pandas.Series({"A": 0.3, "T": 0.3, "C": 0.2, "G": 0.2})
    assert cp.Scanner(background=labelled).thresholds == cp.Scanner(background=0.4).thresholds


TALL = np.random.default_rng(0).dirichlet([0.7] * 4, 9) * 0.96 + 0.01
AT_RICH = np.array([0.3, 0.2, 0.2, 0.3])


@pytest.mark.parametrize(
    ("comment", "scores"),
    [
        ("", np.log(4 * TALL)),
        ("", np.log2(4 * TALL)),
        ("", np.rint(100 * np.log2(4 * TALL))),
        ("", np.log2(TALL / AT_RICH)),
        ("", np.log(TALL)),
        ("", -np.log(4 * TALL)),
        ("# from binding energies\n", np.log(4 * TALL)),
        ("# energy\n", np.log(TALL.max(axis=1, keepdims=True) / TALL)),
        ("# energy\n", np.log(TALL).mean(axis=1, keepdims=True) - np.log(TALL)),
        ("# log-odds in bits\n", np.log2(TALL) + 3),
    ],
)
def test_scores_become_their_probabilities(write, comment, scores):
    for text in (rows(scores), rows(scores.T, "ACGT", "{}\t{}\n")):
        model = cp.load_model(write("m.txt", comment + text))
        np.testing.assert_allclose(np.array(model.matrix()) / 20, TALL, rtol=0.01)


def test_hits_of_a_log_odds_matrix_have_its_own_scores(write):
    hits = cp.Scanner(write("m.pwm", rows(np.log2(4 * TALL))), pvalue=1, strand="forward").scan("ACGTTGCAA")
    assert hits.bits[0] == pytest.approx(np.log2(4 * TALL)[range(9), [0, 1, 2, 3, 3, 2, 1, 0, 0]].sum(), abs=1e-3)


@pytest.mark.parametrize("value", ["NaN", "NA", "0,5", "-3", "1e999", "7", "0.2.1", "x", ""])
@pytest.mark.parametrize("layout", ["meme", "homer", "cis-bp with names", "encode", "streme xml"])
def test_a_corrupt_value_costs_only_its_motif(write, layout, value):
    good = FORMATS[layout]
    bad = good.replace("0.85", value).replace("one", "bad")
    text = good.replace("<motifs>", "<motifs>" + bad.split("motifs>")[1][:-2]) if "xml" in layout else bad + good
    with pytest.warns(cp.CondpwmWarning, match="skipped 1 motif: 'bad'"):
        (model,) = cp.read_motifs(path := write("lib", text))
    np.testing.assert_allclose(model.matrix(), COUNTS)
    assert cp.read_motifs(path, select="one", strict=True) == [model]
    with pytest.raises(cp.ModelError, match=r"lib, line \d+: motif 'bad'"):
        cp.read_motifs(path, strict=True)


def test_neighbours_tell_one_site_from_probabilities(write):
    single = ">single\n" + rows(np.eye(4)[[0, 1, 2, 3, 0]].T)
    assert sum(cp.read_motifs(write("counts", FORMATS["jaspar"] + single))[1].matrix()[0]) == 1
    assert sum(cp.read_motifs(write("alone", single))[0].matrix()[0]) == 20


def test_an_encode_motif_that_spells_acgt_runs_like_its_neighbours(write):
    square = np.array([[7, 1, 1, 1], [2, 6, 1, 1], [0, 1, 8, 1], [0, 0, 1, 9]]) / 10
    models = cp.read_motifs(write("a", FORMATS["encode"] + ">two\n" + rows(square, "ACGT", "{} {}\n")))
    np.testing.assert_allclose(models[1].matrix(), 20 * square)


@pytest.mark.parametrize(
    ("title", "wanted", "factor"),
    [
        ("CTCF_HUMAN.H11MO.0.A", "ctcf", "CTCF"),
        ("CTCF.H12CORE.0.P.B", "CTCF", "CTCF"),
        ("GGGAAAAMCCCG\tDorsal(RHD)/Embryo-dl-ChIP-Seq(GSE65441)/Homer\t7.8", "dorsal", "Dorsal"),
        ("SIX5_disc1 SIX5_GM12878", "Six5", "SIX5"),
        ("MA0022.1 dl", "DL", "dl"),
    ],
)
def test_a_factor_is_found_by_name(write, title, wanted, factor):
    path = write("lib", f">{title}\n{rows(COUNTS / 20)}>CTCFL_HUMAN.H11MO.0.A\n{rows(COUNTS / 20)}")
    assert cp.read_motifs(path, select=wanted) == cp.read_motifs(path)[:1]
    assert cp.Scanner(path, pvalue=0.1).table(["A"]).motif_name.tolist() == [factor, "CTCFL"]
    with pytest.raises(cp.ModelError, match=r"did you mean.*'CTCFL'"):
        cp.read_motifs(path, select="CTCFLL")


def test_archives_are_bounded_and_their_strays_reported(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("lib/one.txt", gzip.compress(FORMATS["jaspar"].encode("utf-16")))
        for name in ("lib/README", "lib/logo.png", "__MACOSX/._one.txt"):
            archive.writestr(name, "some words" + " " * 600_000)
    with pytest.warns(cp.CondpwmWarning, match="passed over 1 file: 'README'"):
        assert [model.name for model in cp.read_motifs(path)] == ["one"]
    monkeypatch.setattr("condpwm_fast.io.motifs.files.MAX_FILE_MB", 1)
    with pytest.raises(cp.ModelError, match="unpacks to over 1 MB"):
        cp.read_motifs(path)


def test_jaspar_sources_equal_what_pyjaspar_gives():
    from pyjaspar import jaspardb

    database = jaspardb(release="JASPAR2024")
    assert cp.read_motifs("jaspar:insects") == cp.read_motifs(
        sorted(database.fetch_motifs(tax_group=["insects"]), key=lambda motif: motif.matrix_id)
    )
    assert cp.load_model("jaspar:MA0022.1") == cp.load_model(database.fetch_motif_by_id("MA0022.1"))
    assert [model.alt_name for model in cp.read_motifs("JASPAR2022:BCD,MA0022")] == ["bcd", "dl"]
    with pytest.raises(cp.ModelError, match="did you mean 'insects'"):
        cp.read_motifs("jaspar:insect")


def test_lost_users_are_helped(run, genome, write):
    assert run("scan", genome, "-m", "bcd").refused(2, "IUPAC word", "jaspar:BCD")
    assert "jaspar:sna" in run("scan", genome, "-m", "sna", "--energy", 0).err
    assert run("scan", genome, "-m", "CACGTG").refused(2, "--energy 0")
    assert run("scan", genome, "-m", "twi").refused(1, "jaspar:twi")
    assert run("scan", genome, write("a.bed", "chr1\t5\t90\n")).refused(1, "a.bed", "--regions")
    assert run("scan", genome, write("a.jaspar", FORMATS["jaspar"])).refused(1, "a.jaspar", "-m")
    assert run("scan", genome, write("empty.fa", "")).refused(1, "empty")
    assert run("scan", genome, "--regions", genome).refused(1, "FASTA")
    library = ["-m", "jaspar:insects"]
    warning = run("table", "-q", genome, *library).err
    assert "37 of 286 motifs cannot reach" in warning
    assert run("table", "-q", genome, *library, *re.search(r"--specificity \S+(?=,)", warning)[0].split()).err == ""


@pytest.mark.parametrize(
    ("name", "count"),
    {
        "known.motifs": 922, "ENCODE.pfm": 2065, "gimme.plant.pwm": 147, "prodoric.tf": 201, "smile_seq.tf": 70,
        "yeast_cisbp.meme": 180, "meme.xml": 3, "AHR_si.pwm": 1, "uniprobe_full.txt": 3,
    }.items(),
)  # fmt: skip
def test_published_libraries_are_read_or_accounted_for(shared, name, count):
    with warnings.catch_warnings(record=True, action="always") as warned:
        models = cp.read_motifs(shared / "libraries" / name)
    skipped = re.findall(r"skipped (\d+) motif", " ".join(str(each.message) for each in warned))
    assert len(models) + sum(map(int, skipped)) == count
    assert len(models) >= count - 1


def test_a_name_in_another_code_page_costs_no_motif(write):
    with pytest.warns(cp.CondpwmWarning, match="fixed the name"):
        assert cp.load_model(write("a", FORMATS["jaspar"].replace("one", "one 表").encode("cp932"))).name == "one"


@pytest.mark.parametrize(
    ("above", "name"), [("sep=,\n", "dl"), ('"sep=,"\n', "dl"), ("sep=,\nmy motif,,,\n,,,\n", "my motif")]
)
def test_what_a_spreadsheet_adds_is_no_part_of_a_name(write, above, name):
    (motif,) = cp.read_motifs(write("dl.csv", above + "A,C,G,T\n" + rows(COUNTS).replace("\t", ",")))
    assert (motif.name, motif.width) == (name, len(COUNTS))
