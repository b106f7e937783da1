"""The columns of a hit. Free of NumPy, since a scan to text needs only their names."""

from typing import Literal, NamedTuple

from ..io.hits.layouts import HEADERS
from ..type_aliases import Detector
from .columns import GENE_FIELDS, Column, Energy, Probability, columns_of, header_line


class Hit(NamedTuple):
    """One hit as plain Python values. None stands for a missing one."""

    chrom: str
    start: int
    end: int
    motif: str
    score: int
    strand: Literal["+", "-"]
    energy: Energy
    pvalue: Probability
    detector: Detector
    context: Literal["proximal", "distal"] | None
    spacer: int | None
    site: str
    bits: Energy
    qvalue: Probability | None = None
    region: str | None = None
    motif_name: str = ""


class Match(NamedTuple):
    """One hit of `Hits.by_motif`, with MOODS's names: `pos` is its `start`, and `score` its `matrix_score`."""

    pos: int
    score: float
    strand: Literal["+", "-"]
    sequence_index: int


def hit_schema(bits: bool, qvalues: bool, names: bool, genes: bool = False) -> list[Column]:
    wanted = {"bits": bits, "qvalue": qvalues, "region": names, "motif_name": names}
    added = [Column(name, int if name == "tss_distance" else str, True, "") for name in GENE_FIELDS]
    return [column for name, column in columns_of(Hit).items() if wanted.get(name, True)] + added * genes


def hit_header(layout: str, bits: bool, qvalues: bool, names: bool, genes: bool) -> bytes:
    return HEADERS.get(layout, header_line(each.name for each in hit_schema(bits, qvalues, names, genes)))
