"""Annotations with a row for each transcript or exon: BED, and tables such as UCSC's and BioMart's."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ...messages import excerpt, note, printable
from ..regions.layouts import RegionLayout
from ..regions.region_list import MAX_COORDINATE
from ..regions.rows import blocks_of, span_of
from ..tables.fields import MINUS, coordinate, field, strand_of
from ..tables.headings import Row, best_columns, mostly, normal
from ..tables.table import Table
from .annotation import Annotation, Gene
from .features import check_size

_NO_STRAND = ("", ".", "*", "?", "0", "NA")
_HEADINGS = {
    "name": (r"gene_?name|gene_?symbol|symbol|external_gene_name|hgnc_symbol|associated_gene_name", r"name2", r"gene"),
    "id": (r"gene_?id|gene_stable_id|ensembl_gene_id",),
    "transcript": (r"transcript_(stable_)?id|ensembl_transcript_id|tx_name",),
    "exons": (r"exonstarts",),
    "type": (r"type|feature",),
    "tss": (r"transcription_start_site(_tss)?|tss",),
    "start": (r"transcript_start(_bp)?",),
    "end": (r"transcript_end(_bp)?",),
}


class _Columns(NamedTuple):
    """-1 for one that the table lacks. With no column for its gene, a row's own name is the gene's."""

    name: int = -1
    id: int = -1
    transcript: int = -1
    exons: int = -1  # UCSC's list of their starts, which that of their ends follows
    type: int = -1
    tss: int = -1
    start: int = -1  # of the transcript, where a table has the gene's bounds too
    end: int = -1


def _columns(table: Table, layout: RegionLayout) -> _Columns:
    found = _Columns(**best_columns(normal(table.headings), _HEADINGS))
    if not (layout.is_annotation and layout.kind == "UCSC" and not table.headings):
        return found
    # genePredExt has a score, the gene's name and then the state of its CDS. knownGene has other things there.
    has_names = mostly(table.sample, lambda row: field(row, layout.end + 8) in ("cmpl", "incmpl", "unk", "none"))
    return _Columns(name=layout.end + 7 if has_names else -1, transcript=layout.chrom - 1, exons=layout.end + 4)


def _listed_exons(row: Row, layout: RegionLayout, column: int, start: int, end: int) -> list[tuple[int, int]]:
    if field(row, layout.blocks):
        return blocks_of(row, layout.blocks, start, end)
    if column < 0:
        return []
    starts, ends = (map(coordinate, field(row, each).rstrip(",").split(",")) for each in (column, column + 1))
    return list(zip(starts, ends, strict=False))


def _gene_of(row: Row, layout: RegionLayout, columns: _Columns, start: int, end: int) -> Gene | None:
    """None if it has no strand."""
    if not (strand := strand_of(stated := field(row, layout.strand), layout.one_is_minus)):
        if stated not in _NO_STRAND:
            raise InputError(f"{excerpt(stated)} is not a strand; write + or -")
        return None
    stated_names = (field(row, each) for each in (columns.name, columns.id, layout.name))
    name = next(
        (each for each in stated_names if each not in ("", ".", "NA")), f"{row[layout.chrom]}:{start + 1}-{end}"
    )
    identifier = field(row, columns.id) or name
    return Gene(printable(row[layout.chrom]), strand == MINUS, printable(identifier), printable(name))


def _is_exon(row: Row, table: Table, layout: RegionLayout, columns: _Columns) -> bool:
    heading = field(table.headings, layout.start)
    return layout.kind == "SAF" or "exon" in heading.lower() or field(row, columns.type) == "exon"


def from_rows(table: Table, layout: RegionLayout) -> tuple[Annotation, str, int]:
    """With the format's name, and how many rows had no strand."""
    if layout.strand < 0 or layout.start < 0:
        raise InputError(
            f"{table.name}, line {table.top_line}: a gene needs a strand, which says where it starts; give GTF, GFF3, "
            "BED with six columns, or a table with a chromosome, start, end and strand"
        )
    columns = _columns(table, layout)
    if min(columns.start, columns.end) >= 0:
        layout = layout._replace(start=columns.start, end=columns.end, choice="")
    genes, ids, of_parts = dict[Gene, int](), list[str](), dict[tuple[int, str], int]()
    transcripts, exons, unstranded = array("q"), array("q"), 0
    with table.naming_lines():
        for row in table.rows():
            start, end = span_of(row, layout)
            if not start <= end <= MAX_COORDINATE:
                raise InputError(f"a transcript must end after its start, and by base {MAX_COORDINATE:,}")
            check_size(table, len(genes) + len(ids), len(exons) // 3)
            if not (gene := _gene_of(row, layout, columns, start, end)):
                unstranded += 1
                continue
            if columns.tss >= 0 and layout.kind == "BioMart":
                site = coordinate(field(row, columns.tss), layout.thousands)  # counted from 1
                start, end = (start, site) if gene.is_minus else (site - 1, end)
            owner = genes.setdefault(gene, len(genes))
            own = field(row, columns.transcript if columns.transcript >= 0 else layout.name)
            is_exon = _is_exon(row, table, layout, columns)
            is_part = is_exon or re.search(r"(?i)^cds$|utr$|_codon$|^intron$", field(row, columns.type))
            if (number := of_parts.setdefault((owner, own), len(ids)) if is_part else len(ids)) == len(ids):
                ids.append(own)
                transcripts.extend((owner, start, end))
            transcripts[3 * number + 1] = min(transcripts[3 * number + 1], start)
            transcripts[3 * number + 2] = max(transcripts[3 * number + 2], end)
            for exon in [(start, end)] if is_exon else _listed_exons(row, layout, columns.exons, start, end):
                exons.extend((number, *exon))
    if layout.doubt:
        warn(f"{table.name}: {layout.doubt}; to be sure, give the genes as BED or GTF")
    if layout.choice and layout.kind != "UCSC":
        note(f"{table.name}: {layout.choice}")
    arrays = (np.array(each, np.int64).reshape(-1, 3) for each in (transcripts, exons))
    return Annotation(table.name, list(genes), ids, *arrays), f"{layout.kind}, counted from {layout.first}", unstranded
