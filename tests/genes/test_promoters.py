import numpy as np
import pandas
import pytest
from gene_data import Transcript, as_gtf, promoters, random_transcripts
from helpers import FIXTURES, random_letters
from saving import saved_again

import condpwm_fast as cp

NAMES = {"dl": "FBgn0260632", "Dl": "FBgn0000463", "SEPT2": "ENSG00000168385.18", "twi": "FBgn0003900"}
NAMES |= {"nan": "N1", "up": "U1", "PIP1": "P1", "PIP1;2": "P2", "B0348.10": "B0348.10"}


@pytest.fixture
def named(write):
    rows = [
        Transcript("chr1", "+", name, identifier, f"NM_00000{number}.3", [(900 * number + 100, 900 * number + 150)])
        for number, (name, identifier) in enumerate(NAMES.items(), 1)
    ]
    return write("named.gtf", as_gtf(rows))


@pytest.fixture
def listing(run, write, genome, named):
    def picked(content):
        words = "--genes", named, "--promoters", "50:50", "--gene-list", write("list", content), "--order", "input"
        result = run("table", genome, *words)
        return [row[7] for row in result.rows], result

    return picked


def test_the_shared_case(run, monkeypatch):
    monkeypatch.chdir(FIXTURES / "cases")
    (row,) = run("table", "g.fa", "-m", "good.meme", "--genes", "gene.gtf", "--promoters", "12:13").rows
    assert (*row[:3], row[4], row[7]) == ("cA", "49", "74", "1", "abc")


@pytest.mark.parametrize(
    "words",
    [
        "table", "table --order input", "table --strand sense --nonzero", "scores",
        "scan --names --best --strand antisense", "clusters",
    ],
)  # fmt: skip
@pytest.mark.parametrize(("up", "down"), [(700, 60), (0, 400), (90, 0)])
def test_promoters_are_those_regions(run, write, records, genome, words, up, down):
    lengths = {chrom: len(records[chrom]) for chrom in ("chr2", "chr1", "chrM")}
    transcripts = random_transcripts(2, lengths)
    bed = "".join("\t".join(map(str, row)) + "\n" for row in promoters(transcripts, up, down, lengths))
    command, *flags = words.split()
    adds_genes = command in ("scan", "clusters")
    theirs = run(command, genome, *flags, "--regions", write("p.bed", bed), *["--names"] * (not adds_genes))
    ours = run(command, genome, *flags, "--genes", write("a.gtf", as_gtf(transcripts)), "--promoters", f"{up}:{down}")
    assert [row[: -3 if adds_genes else None] for row in ours.rows] == theirs.rows != []
    assert "warning" not in ours.err


def test_in_python_and_in_a_format_with_no_room_for_genes(run, genome, named):
    options = {"genes": named, "promoters": (10, 20), "gene_list": np.array(["twi", "dl"])}
    table = cp.Scanner().table_file(genome, order="input", **options)
    assert (table.region.tolist(), table.start.tolist()) == (["twi", "dl"], [3690, 990])
    assert cp.scores(genome, **options).region.tolist() == ["twi", "dl"]
    rows = run("scan", genome, "--genes", named, "--promoters", "900:0", "--format", "bed").rows
    assert {len(row) for row in rows} == {6}


def test_a_gene_past_the_end_suggests_another_assembly(run, write, genome):
    genes = write("a.bed", "chr2\t50000\t51000\tg\t0\t+\n")
    assert "same assembly" in run("table", genome, "--genes", genes, "--promoters", "10:10").err


def test_start_sites_outside_the_promoter_are_counted(run, write, genome):
    genes = write("a.bed", "chr1\t100\t900\tg\t0\t+\nchr1\t300\t900\tg\t0\t+\nchr1\t5\t90\th\t0\t-\n")
    assert "1 gene has another TSS downstream" in run("table", genome, "--genes", genes, "--promoters", "10:200").err
    assert "another TSS" not in run("table", genome, "--genes", genes, "--promoters", "10:201").err


def test_options_that_do_not_go_together(run, genome, named):
    def table(*words):
        return run("table", genome, "-q", *words)

    assert table("--promoters", "5:5").refused(2, "--genes")
    assert table("--genes", named).refused(2, "--promoters")
    assert table("--genes", named, "--promoters", "5:5", "--regions", "chr1:1-9").refused(2, "leave out --regions")
    for span in ("500", "-500:100", "0:0", "a:b"):
        assert table("--genes", named, f"--promoters={span}").refused(2, "500:100")
    assert run("scan", genome, "--genes", named, "-o", named).code != 0
    assert "twi" in named.read_text()


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("twi\ndl\ntwi\n", ["twi", "dl"]),
        ("Dl", ["Dl"]),
        ("gene\nFBgn0003900\n\nENSG00000168385\n", ["twi", "SEPT2"]),
        ("ENSG00000168385.3\nNM_000001\n", ["SEPT2", "dl"]),
        ("twi, dl, Dl\n", ["twi", "dl", "Dl"]),
        ("gene, baseMean, padj\ntwi, 1200.5, 0.01\ndl, 30.25, 0.02\n", ["twi", "dl"]),
        ("nan\nPIP1;2\nNA\n", ["nan", "PIP1;2"]),
        ("direction\tname\nup\ttwi\nup\tdl\n", ["twi", "dl"]),
        ("twi dl\n", ["twi", "dl"]),
        ('"","x"\n"1","twi"\n"2","dl"\n', ["twi", "dl"]),
        ("baseMean\tpadj\nFBgn0003900\t4.5\t0.01\nFBgn0000463\t3\tNA\n", ["twi", "Dl"]),
        ("FBgn0003900\ttwi\nFBgn0000463\tDl\n", ["twi", "Dl"]),
    ],
)
def test_lists_as_people_keep_them(listing, content, wanted):
    names, result = listing(content)
    assert names == wanted
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("content", "wanted", "warning"),
    [
        ("twi, dl,\nDl, nan\n", ["twi", "dl", "Dl", "nan"], "all are taken"),
        ("twi\ndl, Dl\nnan\n", ["twi", "dl", "Dl", "nan"], "all are taken"),
        ("gene,regulator\ntwi,dl\nnan,Dl\nup,Dl\n", ["twi", "nan", "up"], "only column 'gene' is taken"),
    ],
)
def test_a_guess_at_which_genes_are_meant_is_said_aloud(listing, content, wanted, warning):
    names, result = listing(content)
    assert names == wanted
    assert warning in result.err


def test_a_frame_is_no_list_but_its_column_is(genome, named):
    frame, options = pandas.DataFrame({"up": ["twi", np.nan]}), {"genes": named, "promoters": "9:9"}
    assert cp.scores(genome, gene_list=frame["up"], **options).region.tolist() == ["twi"]
    with pytest.raises(cp.OptionError, match="one column"):
        cp.scores(genome, gene_list=frame, **options)


def test_a_list_saved_again(listing):
    for how, content in saved_again("rank\tsymbol\tfold\n1\ttwi\t2.5\n2\tDl\t1.5\n"):
        names, result = listing(content)
        assert names == ["twi", "Dl"], how
        assert "warning" not in result.err, how


def test_missing_names_are_counted_and_shown(listing):
    names, result = listing("twi\nsna\nDL\nsept2\n")
    assert names == ["twi", "SEPT2"]  # DL could be either of two genes
    assert "2 of 4 names cannot be found in" in result.err
    assert "'sna', 'DL'" in result.err
    assert "only if case is ignored: 'sept2'" in result.err
    assert "dates" not in result.err
    assert listing("twi\nB0348.6\n")[0] == ["twi"]  # no version of B0348.10
    assert "1 of 2 names" in listing("sna\t2.5\ntwi\t1.5\n")[1].err
    result = listing("sna\nrho\n")[1]
    assert result.code == 1
    assert "names no gene" in result.err


@pytest.mark.parametrize("date", ["2-Sep", "Sep-02", "02.09.2024", "2024-09-02 00:00:00", "45537"])
def test_dates_from_a_spreadsheet_are_named(listing, date):
    assert "a spreadsheet turns names" in listing(f"twi\ndl\n{date}\n")[1].err


@pytest.fixture
def planted(write):
    """A genome and its genes. Every promoter has a TATA box, and the first 40 have a Zelda site."""
    generator, units = np.random.default_rng(0), []
    for number in range(400):
        own = "CAGGTAGTCC" if number < 40 else random_letters(generator, 10)
        units.append(random_letters(generator, 880) + own + random_letters(generator, 50) + "GTATAAAAGG" + "N" * 50)
    genes = "".join(f"c\t{1000 * n + 950}\t{1000 * n + 990}\tg{n}\t0\t+\n" for n in range(400))
    return write("g.fa", ">c\n" + "".join(units)), write("g.bed", genes)


def test_labels_follow_their_keys_and_not_their_order(planted):
    genome, genes = planted
    frame = pandas.DataFrame({"chrom": "c", "start": np.arange(400) * 1000 + 800, "end": np.arange(400) * 1000 + 950})
    labels = pandas.Series(["a"] * 40 + ["b"] * 360)
    by_gene, promoters = labels.rename(lambda number: f"g{number}")[::-1], {"genes": genes, "promoters": "150:0"}
    for group_by, options in [(labels, {"regions": frame[::-1]}), (by_gene, promoters), (dict(by_gene), promoters)]:
        rows = cp.enrich(genome, "CAGGTAGTCC", group_by=group_by, **options)
        assert {row.group: row.peaks for row in rows} == {"a": 40, "b": 0}
    with pytest.raises(cp.OptionError, match="such as 'g0'"):
        cp.enrich(genome, "CAGGTAGTCC", group_by=by_gene.rename(str.upper), **promoters)


def test_enrich_tests_the_listed_promoters_against_the_others(planted, tmp_path):
    genome, genes = planted
    options = {"genes": genes, "promoters": "150:0", "gene_list": [f"g{number}" for number in range(40)]}
    found = cp.enrich(genome, ["CAGGTAGTCC", "GTATAAAAGG"], report=tmp_path / "report", **options)
    assert (found.peaks, found.controls) == (40, 360)
    assert [(row.motif, row.qvalue < 0.05) for row in found] == [("CAGGTAGTCC", True), ("GTATAAAAGG", False)]
    assert "genes that are not listed" in (tmp_path / "report" / "report.html").read_text()
    assert cp.enrich(genome, "GTATAAAAGG", control="genome", **options)[0].qvalue < 0.05
    with pytest.raises(cp.OptionError, match="names every gene"):
        cp.enrich(genome, "GTATAAAAGG", **options | {"gene_list": [f"g{number}" for number in range(400)]})


def test_a_warning_about_both_sets_of_promoters_is_given_once(run, write, planted):
    genome, genes = planted
    renamed, listed = (
        write("renamed.fa", genome.read_text().replace(">", ">chr")),
        write("list", "".join(f"g{n}\n" for n in range(40))),
    )
    result = run("enrich", renamed, "-m", "CAGGTAGTCC", "--genes", genes, "--promoters", "150:0", "--gene-list", listed)
    assert (result.code, result.err.count("matches a sequence exactly")) == (0, 1)


@pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
def test_random_lists_of_real_genes_call_little(shared, chr2r):
    genes, library, called = shared / "fly" / "flybase_transcripts.bed", cp.read_motifs("jaspar:insects"), 0
    names = sorted({line.split("\t")[3] for line in genes.read_text().splitlines()})
    for seed in range(12):
        listed = np.random.default_rng(seed).choice(names, 200, replace=False)
        called += cp.enrich(chr2r, library, genes=genes, promoters=(300, 50), gene_list=listed)[0].qvalue < 0.05
    assert called <= 2
