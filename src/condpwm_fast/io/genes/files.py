"""An annotation from a file of any kind: GTF, GFF3, BED, or a table such as UCSC's and BioMart's."""

from array import array
from collections.abc import Sequence

import numpy as np

from ...errors import InputError, warn
from ...messages import RISKY_NAMES, counted, excerpt, note, printable
from ...type_aliases import Path
from ..regions.detection import detect
from ..regions.files import check_kind
from ..regions.layouts import RegionLayout, columns_by_role
from ..regions.region_list import MAX_COORDINATE
from ..regions.rows import blocks_of, span_of
from ..tables.fields import MINUS, coordinate, field, strand_of
from ..tables.headings import best_columns, mostly, normal
from ..tables.table import Table, open_table
from .annotation import Annotation, Gene
from .features import check_size, from_features

_WHAT = "genes, such as a GTF"
_NO_STRAND = ("", ".", "*", "?", "0", "NA")
_HEADINGS = {
    "name": (r"name2|gene_?name|gene_?symbol|symbol|external_gene_name|hgnc_symbol|associated_gene_name", r"gene"),
    "id": (r"gene_?id|gene_stable_id|ensembl_gene_id",),
    "exons": (r"exonstarts",),
}


def _gene_columns(table: Table, layout: RegionLayout) -> dict[str, int]:
    """Where the gene's name and identifier are, and UCSC's lists of exons. With no column, a row is its own gene."""
    found = dict.fromkeys(_HEADINGS, -1) | best_columns(normal(table.headings), _HEADINGS)
    if layout.is_annotation and layout.kind == "UCSC" and not table.headings:
        found["exons"] = layout.end + 4
        # genePredExt has a score, the gene's name and then the state of its CDS. knownGene has other things there.
        if mostly(table.sample, lambda row: field(row, layout.end + 8) in ("cmpl", "incmpl", "unk", "none")):
            found["name"] = layout.end + 7
    return found


def _exons(row: Sequence[str], layout: RegionLayout, column: int, span: tuple[int, int]) -> list[tuple[int, int]]:
    if field(row, layout.blocks):
        return blocks_of(row, layout.blocks, *span)
    if column < 0:
        return []
    starts, ends = (map(coordinate, field(row, each).rstrip(",").split(",")) for each in (column, column + 1))
    return list(zip(starts, ends, strict=False))


def _from_rows(table: Table, layout: RegionLayout) -> tuple[Annotation, str, int]:
    if layout.strand < 0 or layout.start < 0:
        raise InputError(
            f"{table.name}, line {table.top_line}: a gene needs a strand, which says where it starts; give GTF, GFF3, "
            "BED with six columns, or a table with a chromosome, start, end and strand"
        )
    columns, genes, ids = _gene_columns(table, layout), dict[Gene, int](), list[str]()
    transcripts, exons, unstranded = array("q"), array("q"), 0
    with table.naming_lines():
        for row in table.rows():
            start, end = span_of(row, layout)
            if not start <= end <= MAX_COORDINATE:
                raise InputError(f"a transcript must end after its start, and by base {MAX_COORDINATE:,}")
            check_size(table, len(genes) + len(ids), len(exons) // 3)
            if not (strand := strand_of(stated := field(row, layout.strand), layout.one_is_minus)):
                if stated not in _NO_STRAND:
                    raise InputError(f"{excerpt(stated)} is not a strand; write + or -")
                unstranded += 1
                continue
            own = field(row, layout.name).strip(".") and row[layout.name]
            name, identifier = field(row, columns["name"]), field(row, columns["id"])
            name = name or identifier or own or f"{row[layout.chrom]}:{start + 1}-{end}"
            gene = Gene(printable(row[layout.chrom]), strand == MINUS, printable(identifier or name), printable(name))
            transcripts.extend((genes.setdefault(gene, len(genes)), start, end))
            for exon in _exons(row, layout, columns["exons"], (start, end)):
                exons.extend((len(ids), *exon))
            ids.append(own)
    if layout.doubt:
        warn(f"{table.name}: {layout.doubt}; to be sure, give the genes as BED or GTF")
    if layout.choice and layout.kind != "UCSC":
        note(f"{table.name}: {layout.choice}")
    arrays = (np.array(each, np.int64).reshape(-1, 3) for each in (transcripts, exons))
    return Annotation(table.name, list(genes), ids, *arrays), f"{layout.kind}, counted from {layout.first}", unstranded


def read_annotation(path: Path) -> Annotation:
    with open_table(path) as opened:
        check_kind(opened.source, "genes")
        layout = detect(table := opened.table(_WHAT, None, columns_by_role))
        annotation, kind, unstranded = from_features(table) if layout.kind == "GFF" else _from_rows(table, layout)
    if not annotation.genes:
        raise InputError(f"{table.name} holds no gene, transcript or exon that has a strand; is it the right file?")
    sizes = counted(len(annotation.genes), "gene"), counted(len(annotation.transcripts), "transcript")
    has_names = any(each.name != each.id for each in annotation.genes) or not kind.startswith("G")
    note(
        f"{table.name}: {' with '.join(sizes)}, read as {kind}"
        + "; it has no gene names, so identifiers stand in" * (not has_names)
    )
    if unstranded:
        warn(f"{table.name}: skipped {counted(unstranded, 'feature')} with no strand, since its start is unknown")
    if risky := next((each.name for each in annotation.genes if each.name.startswith(("=", "+", "-", "@"))), None):
        warn(f"a gene is called {excerpt(risky)}; {RISKY_NAMES}")
    return annotation
