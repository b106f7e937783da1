"""Sense and antisense, against scanning each region as it is read."""

import subprocess

import numpy as np
import pytest
import reference
from helpers import as_tuples, expected_hits, fasta_text, file_hits, tool
from scipy.stats import false_discovery_control

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*(narrower than|cannot reach)")
LIBRARY = ["dorsal", "GGAW", "AAAAAA", "CAYATG"]


def stranded_regions(seed, records, count=30):
    generator = np.random.default_rng(seed)
    for index, chrom in enumerate(generator.choice(["chr1", "chr1", "chr2"], count).tolist()):
        start = int(generator.integers(len(records[chrom]) - 20))
        end = min(len(records[chrom]), start + int(generator.choice([12, 90, 800])))
        yield chrom, start, end, f"p{index}", "+-.-"[index % 4]


def as_read(scanner, letters, regions, strand, overlaps="mask"):
    """The minus strand is scanned as a sequence of its own, and its hits are turned back."""
    size, options = len(letters), {"strand": strand, "overlaps": overlaps}
    plus = expected_hits(scanner, letters, regions=[each[1:3] for each in regions if each[4] != "-"], **options)
    turned = [(size - end, size - start) for _, start, end, _, sign in regions if sign == "-"]
    minus = expected_hits(scanner, reference.reverse_complement(letters.upper()), regions=turned, **options)
    flipped = {"+": "-", "-": "+"}
    return sorted(
        plus + [hit._replace(start=size - hit.start - len(hit.site), strand=flipped[hit.strand]) for hit in minus]
    )


@pytest.mark.parametrize("seed", range(8))
def test_hits_equal_those_of_each_strand_as_it_is_read(write, records, seed):
    records = records | {"chr2": records["chr2"][:900] + "T" * 203 + "C" + "A" * 100 + records["chr2"][900:]}
    regions = [*stranded_regions(seed, records), ("chr2", 850, 1300, "repeat", "-")]
    strand, as_given = [("sense", "forward"), ("antisense", "reverse")][seed % 2]
    models = LIBRARY[:1] if seed > 5 else LIBRARY
    scanner = cp.Scanner(models, specificity=0.01, strand=strand, chunk_size=[None, 40, 700][seed % 3], threads=2)
    assert file_hits(scanner, write("g.fa", fasta_text(records)), regions=regions) == [
        (chrom, hit)
        for chrom, letters in records.items()
        for hit in as_read(scanner, letters, [each for each in regions if each[0] == chrom], as_given)
    ]


def test_an_rna_motif_follows_the_regions_and_a_dna_one_does_not(genome, records):
    regions = list(stranded_regions(0, records))
    both = file_hits(cp.Scanner(["GGAUU", "GGAAT"], energy=0), genome, regions=regions)
    sense = file_hits(cp.Scanner("GGATT", energy=0, strand="sense"), genome, regions=regions)
    plain = file_hits(cp.Scanner("GGAAT", energy=0), genome, regions=regions)
    assert [each for each in both if each[1].motif == 0] == sense != []
    assert [(chrom, hit._replace(motif=0)) for chrom, hit in both if hit.motif == 1] == plain


@pytest.mark.parametrize("chunk_size", [None, 50])
def test_names_best_hits_and_tables_count_a_hit_only_for_its_own_strand(genome, records, chunk_size):
    regions = list(stranded_regions(1, records))
    scanner = cp.Scanner(LIBRARY, specificity=0.01, strand="sense", chunk_size=chunk_size)
    hits = cp.Hits.concatenate(scanner.scan_file(genome, regions=regions, names=True)).to_pandas()
    best = cp.Hits.concatenate(scanner.scan_file(genome, regions=regions, names=True, best=True)).to_pandas()
    table = scanner.table_file(genome, regions=regions, order="input")
    for row, (chrom, start, end, name, sign) in enumerate(regions):
        inside = (
            (hits.chrom == chrom) & (hits.start >= start) & (hits.end <= end) & ((hits.strand == "-") == (sign == "-"))
        )
        assert inside.equals(hits.region.map(lambda names, name=name: name in names.split(",")))
        for column, motif in enumerate(table.motif):
            own = hits[inside & (hits.motif == motif)].sort_values(["energy", "start"], ascending=[True, sign != "-"])
            assert table.count[row, column] == len(own)
            assert best[(best.region == name) & (best.motif == motif)].start.tolist() == own.start.tolist()[:1]


def test_qvalues_count_each_strands_own_windows(genome, records):
    def hits(pvalue, **options):
        scanner = cp.Scanner(pvalue=pvalue, strand="sense", overlaps="keep")
        return cp.Hits.concatenate(scanner.scan_file(genome, regions=list(stranded_regions(2, records)), **options))

    pvalues = hits(1).pvalue
    expected = false_discovery_control(np.where(pvalues <= 0.01, pvalues, 1))[pvalues <= 0.01]
    np.testing.assert_allclose(hits(0.01, qvalues=True).qvalue, expected)


def test_sense_agrees_with_scanning_what_bedtools_cuts_out(write, genome):
    """Dorsal is left out, since its context looks past a region's edge."""
    regions = [("chr1", start, start + 400, f"p{start}", "+--"[start // 450 % 3]) for start in range(0, 8500, 450)]
    bed = write("a.bed", "".join(f"{c}\t{s}\t{e}\t{n}\t0\t{d}\n" for c, s, e, n, d in regions))
    cut = write("cut.fa", subprocess.check_output([tool("bedtools"), "getfasta", "-s", "-fi", genome, "-bed", bed]))
    models = [cp.Model("plain", {"CB": cp.load_model().matrix()}), *LIBRARY[1:]]
    for ours, theirs in [("sense", "forward"), ("antisense", "reverse")]:
        direct = cp.Scanner(models, pvalue=0.01, strand=ours).scan_file(genome, regions=bed)
        moved = cp.Scanner(models, pvalue=0.01, strand=theirs).scan_file(cut, genomic_coordinates=True)
        assert as_tuples(cp.Hits.concatenate(direct)) == as_tuples(cp.Hits.concatenate(moved)) != []


def test_regions_with_no_strand_count_as_forward_with_a_warning(genome):
    with pytest.warns(cp.CondpwmWarning, match="no region has a strand"):
        found = file_hits(cp.Scanner(strand="sense"), genome, regions="chr1:1-9000")
    assert found == file_hits(cp.Scanner(strand="forward"), genome, regions="chr1:1-9000") != []


def test_rna_peaks_loci_and_variants_follow_the_strand_too(write):
    generator, site = np.random.default_rng(0), "TGTAAATA"
    peaks = [
        "".join(generator.choice(list("ACGT"), 40)) + site + "".join(generator.choice(list("ACGT"), 40))
        for _ in range(30)
    ]
    letters = "".join(reference.reverse_complement(each) if index % 2 else each for index, each in enumerate(peaks))
    genome = write("g.fa", f">c\n{letters}\n")
    regions = [("c", 88 * index, 88 * index + 88, "+-"[index % 2]) for index in range(30)]
    assert cp.enrich(genome, "UGUAAAUA", regions=regions, control="shuffle")[0].peaks == 30
    scanner = cp.Scanner("UGUAAAUA", energy=0)
    vcf = write("v.vcf", f"c\t42\t.\tG\tC\nc\t{88 + 42}\t.\tA\tC\n")
    assert [row.strand for row in cp.variants(genome, vcf, scanner, regions=regions)] == ["+", "-"]
    assert [row.strand for row in cp.variants(genome, vcf, scanner)] == ["+"]
    from condpwm_fast.io.regions.options import RegionChoice
    from condpwm_fast.loci.locus import read_locus

    (lane,) = read_locus(scanner._pipeline, [genome], RegionChoice([("c", 0, 176, "-")]), 100, 1, None).lanes
    assert lane.hits["start"].tolist() == [128]
