"""Annotations in GTF and GFF3."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

import numpy as np

from ... import _scan
from ...errors import InputError
from ...messages import counted, excerpt, note, printable
from ..tables.table import Table
from ..text import decode
from .annotation import Annotation, Gene

MAX_NODES = 1_500_000
MAX_EXONS = 12_000_000
_FAULTS = {
    "columns": "the row {} has fewer than nine columns; if the file was cut short, copy it again",
    "span": "the row {} needs a start from 1 up and an end after it, in plain digits",
    "owner": "the row {} names no gene; GTF needs gene_id or transcript_id, and GFF3 needs ID or Parent",
}

_GENE, _OTHER_CHILD = _scan.GENE_TIERS
_Node = tuple[bytes, bool, bytes, bytes, bytes, bytes, int]  # as core/genes/features.pxi describes it


def check_size(table: Table, nodes: int, exons: int) -> None:
    if nodes > MAX_NODES or exons > MAX_EXONS:
        raise InputError(
            f"{table.name} has over {MAX_NODES:,} genes and transcripts, or over {MAX_EXONS:,} exons, which is the "
            "limit; is it the right file?"
        )


def _blocks(table: Table) -> Iterator[bytes]:
    if table.separator == "\t" and table.is_plain:
        yield from table.blocks
        return
    written = table.line
    table.stop_at_sequences()
    for row in table.rows():
        attributes = (table.separator or " ").join(row[8:])
        yield ("\n" * (table.line - written - 1) + "\t".join([*row[:8], attributes]) + "\n").encode()
        written = table.line


def _parsed(table: Table) -> _scan.FeatureParser:
    parser = _scan.FeatureParser(table.line)
    for block in _blocks(table):
        try:
            parser.feed(block)
        except _scan.BadFeature as fault:
            kind, line = fault.args
            raise InputError(
                f"{table.name}, line {parser.lines:,}: {_FAULTS[kind].format(excerpt(decode(line), 80))}"
            ) from None
        check_size(table, len(parser.nodes), parser.exon_count)
        if parser.has_ended:
            break
    return parser


def _parents(nodes: list[_Node], is_gff3: bool) -> list[int]:
    """Each one's, or -1. In GTF a transcript may have its gene's identifier."""
    places = {node[:3]: number for number, node in enumerate(nodes) if is_gff3 or not node[3]}
    named = (node[3].partition(b",")[0] if is_gff3 else node[3] for node in nodes)
    return [places.get((*node[:2], name), -1) if name else -1 for node, name in zip(nodes, named, strict=True)]


def _transcripts(nodes: list[_Node], parents: list[int], with_exons: set[int]) -> list[int]:
    """A transcript is a gene's child, or else a gene that has none. A mature miRNA is a transcript's child."""
    real = [number for number, node in enumerate(nodes) if node[6] != _OTHER_CHILD or number in with_exons]
    has_children = {parents[number] for number in real}
    return [each for each in real if (parents[parents[each]] < 0 if parents[each] >= 0 else each not in has_children)]


def _of_genes(nodes: list[_Node], parents: list[int], transcripts: list[int], name: str) -> list[int]:
    """Where a GFF3 file declares its genes, a feature that names none is a reagent, a prediction or the like."""
    if not any(node[6] == _GENE for node in nodes):
        return transcripts
    tops = (nodes[parents[each] if parents[each] >= 0 else each] for each in transcripts)
    kept = [each for each, top in zip(transcripts, tops, strict=True) if top[6] == _GENE or top[3] or top[4]]
    if count := len(transcripts) - len(kept):
        note(f"{name}: left out {counted(count, 'feature')} with no gene")
    return kept


def from_features(table: Table) -> tuple[Annotation, str, int]:
    """With the format's name, and how many features had no strand."""
    parser = _parsed(table)
    nodes, is_gff3, unstranded = parser.nodes, parser.is_gff3, parser.unstranded
    extents, exons = (np.frombuffer(each, np.int64) for each in parser.columns())
    del parser

    def text(raw: bytes) -> str:
        return printable(unquote(decode(raw)) if is_gff3 else decode(raw))

    parents = _parents(nodes, is_gff3)
    kept = _transcripts(nodes, parents, set(np.flatnonzero(np.bincount(exons[::3])).tolist()))
    if is_gff3:
        kept = _of_genes(nodes, parents, kept, table.name)
    numbers: dict[tuple[bytes, bool, bytes], int] = {}
    genes, ids, owners = list[Gene](), list[str](), list[int]()
    for node, parent in ((nodes[each], parents[each]) for each in kept):
        chrom, is_minus, own, its_parent, gene_id, name, _ = nodes[parent] if parent >= 0 else node
        identifier = gene_id or re.sub(rb"^(gene-|[gG]ene:)", b"", its_parent or own)
        if (gene := numbers.setdefault((chrom, is_minus, identifier), len(genes))) == len(genes):
            genes.append(Gene(text(chrom), is_minus, text(identifier), text(name or node[5] or identifier)))
        ids.append(text(re.sub(rb"^(rna-|[tT]ranscript:)", b"", node[2])))
        owners.append(gene)
    places = np.full(len(nodes), -1)
    places[kept] = np.arange(len(kept))
    exons = exons.reshape(-1, 3)[places[exons[::3]] >= 0]
    exons[:, 0] = places[exons[:, 0]]
    transcripts = np.column_stack([np.array(owners, np.int64), extents.reshape(-1, 2)[kept]])
    return Annotation(table.name, genes, ids, transcripts, exons), "GFF3" if is_gff3 else "GTF", unstranded
