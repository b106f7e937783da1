"""Genes, with their transcripts and exons, as columns."""

from typing import NamedTuple

import numpy as np

from ...array_types import Flags, Integers


class Gene(NamedTuple):
    chrom: str
    is_minus: bool
    id: str
    name: str


class Annotation(NamedTuple):
    """Coordinates are as in BED. Every gene has a transcript."""

    source: str
    genes: list[Gene]
    transcript_ids: list[str]
    transcripts: Integers  # a row for each: its gene, start and end
    exons: Integers  # a row for each: its transcript, start and end

    @property
    def is_minus(self) -> Flags:
        return np.array([each.is_minus for each in self.genes], bool)

    def chrom_numbers(self) -> tuple[list[str], Integers]:
        """The chromosomes in the order met, and each gene's place among them."""
        numbers: dict[str, int] = {}
        places = np.array([numbers.setdefault(each.chrom, len(numbers)) for each in self.genes], np.int64)
        return list(numbers), places

    def start_sites(self) -> Integers:
        """The first base of each transcript."""
        gene, start, end = self.transcripts.T
        return np.asarray(np.where(self.is_minus[gene], np.maximum(start, end - 1), start))

    def extents(self) -> tuple[Integers, Integers]:
        """Each gene's start and end."""
        starts, ends = np.full(len(self.genes), np.iinfo(np.int64).max), np.zeros(len(self.genes), np.int64)
        np.minimum.at(starts, self.transcripts[:, 0], self.transcripts[:, 1])
        np.maximum.at(ends, self.transcripts[:, 0], self.transcripts[:, 2])
        return starts, ends

    def taken(self, genes: Integers) -> "Annotation":
        """Just these genes, in this order."""
        places = np.full(len(self.genes), -1)
        places[genes] = np.arange(len(genes))
        is_kept = places[self.transcripts[:, 0]] >= 0
        transcripts, exons = self.transcripts[is_kept], self.exons[is_kept[self.exons[:, 0]]]
        transcripts[:, 0] = places[transcripts[:, 0]]
        exons[:, 0] = (np.cumsum(is_kept) - 1)[exons[:, 0]]
        ids = [self.transcript_ids[each] for each in np.flatnonzero(is_kept).tolist()]
        return Annotation(self.source, [self.genes[each] for each in genes.tolist()], ids, transcripts, exons)
