"""The layouts of variants that are known, as data. docs/formats.md lists each, and a test holds it to these."""

import re
from typing import NamedTuple

BASES = r"[ACGTNacgtn]+"
ALLELE = re.compile(rf"(?:{BASES}|[-.*IDid0]|<\S+>)(?:,\S+)?")
PAIR = re.compile(rf"[(\[]?({BASES}|-) ?[/>:|] ?((?:{BASES}|-)(?:[/,][^\s)\]]+)?)[)\]]?")
LOCUS = re.compile(r"(\S+?)[-:_]([0-9][0-9,]*)(?:-([0-9]+))?")
# As gnomAD, GTEx, PLINK, VEP and others write them; the last may be followed by the build.
IDENTIFIER = re.compile(
    rf"(\S+?)[-:_]([0-9]+)[-:_]?({BASES}|-)[-:_/>]((?:{BASES}|-)(?:[/,]{BASES})*)(?:[-:_](?:b|hg|GRCh)[0-9]+)?"
)
NAMED_ALLELES = re.compile(rf"\S*[0-9][-:_]({BASES})[-:_/>]({BASES})")  # rs123_A_G
# Each role's headings, best first.
HEADINGS = {
    "chrom": r"chr|chrom|chromosome|chr_?name|chr_id|seqnames|contig hm_chrom",
    "position": r"pos|bp|base_pair_location|position|genpos|chr_pos|chr_position|bp_?pos|pos_?(b|hg)[0-9]+ hm_pos|ps",
    "start": r"start|chromstart|start_position",
    "end": r"end|chromend|stop|end_position",
    "identifier": r"rs_?ids?|rs|snp|snp_?id|id|rs_number|dbsnp_rs "
    r"variant_?id|marker_?name|marker|variant|name|uploaded_variation",
    "ref": r"ref|reference|reference_allele|ref_allele|used_ref|given_ref",
    "alt": r"alt|alternate|alternative|alt_allele|alternate_allele|tumor_seq_allele2",
    "effect": r"effect_?allele|ea|tested_allele a1|allele_?1|allele_?b",
    "other": r"other_?allele|non_?effect_?allele|nea|oa a2|allele_?[02]|a0|allele_?a",
    "pair": r"alleles?|observed|ref_alt|a1_a2|ea_oa|variant_alleles|uploaded_allele",
    "strand": r"strand",
    "second_alt": r"tumor_seq_allele1",
    "provisional": r"provisional_ref",
}


class Headed(NamedTuple):
    """A table that is known by its headings, in lower case and joined by spaces."""

    kind: str
    headings: str
    alt: str = ""  # the heading of ALT, if it is not a usual one
    is_ordered: bool = False  # alleles in one column have REF first
    has_strand: bool = True  # a column of that name is the alleles' own
    repeats: bool = False  # a variant has several rows in a run
    may_be_provisional: bool = False  # its REF may be just the commoner allele


HEADED = (
    Headed("MAF", r"\btumor_seq_allele2\b", has_strand=False),
    Headed("ANNOVAR's table", r"^chr start end ref alt\b"),
    Headed(
        "VEP's output", r"^uploaded_variation location\b", "allele", is_ordered=True, has_strand=False, repeats=True
    ),
    Headed("PLINK 2's --glm", r"^chrom pos id ref alt\b.*\btest\b", repeats=True, may_be_provisional=True),
    Headed("PLINK 2's table", r"^chrom pos id ref alt\b", may_be_provisional=True),
    Headed("LDproxy's table", r"\brs_number coord alleles\b"),
)


class Shape(NamedTuple):
    """A table with no headings, known by what its first columns hold. With a start and end, REF shows how it counts."""

    kind: str
    columns: str
    is_unordered: bool = False


SPANS = "chromosome, start, end and alleles"
SHAPES = (
    Shape(SPANS, "chrom start end ref alt"),
    Shape(SPANS, "chrom start end identifier ref alt"),
    Shape(SPANS, "chrom start end identifier any strand ref alt"),
    Shape(SPANS, "chrom start end identifier any ref alt"),
    Shape(SPANS, "chrom start end pair strand identifier"),
    Shape(SPANS, "chrom start end identifier pair"),
    Shape(SPANS, "chrom start end identifier any strand pair"),
    Shape("PLINK's .bim", "chrom identifier any position alt ref", is_unordered=True),
    Shape("VCF's first five columns", "chrom position identifier ref alt"),
    Shape("chromosome, position, REF and ALT", "chrom position ref alt"),
    Shape("chromosome, position, REF and ALT", "chrom position pair"),
    Shape("chromosome, position, REF and ALT", "locus ref alt"),
    Shape("chromosome, position, REF and ALT", "locus pair"),
)
