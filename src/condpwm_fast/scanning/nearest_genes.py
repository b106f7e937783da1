"""Finds the nearest gene of each row, on the genome's own names for the chromosomes."""

from array import array
from collections.abc import Mapping, Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np

from .. import _scan
from ..array_types import Integers
from ..errors import Warn
from ..io.genes.annotation import Annotation
from ..io.regions.region_list import RegionList
from ..io.sequences.reader import Reader
from ..messages import counted
from ..results.genes import GeneNames, Nearest
from ..results.packed_hits import PackedHits, name_list
from ..structs import TSS
from ..type_aliases import SequenceFile
from .region_selection import Selection


class GeneStarts(NamedTuple):
    """All that a scan needs of an annotation."""

    chroms: list[str]
    gene_chroms: bytes  # int64
    sites: bytes  # Tss structs
    names: list[str]
    ids: list[str]
    aliases: Mapping[str, str]


def gene_starts(annotation: Annotation, aliases: Mapping[str, str]) -> GeneStarts:
    chroms, numbers = annotation.chrom_numbers()
    sites = np.empty(len(annotation.transcripts), TSS)
    sites["place"], sites["gene"] = annotation.start_sites(), annotation.transcripts[:, 0]
    sites["sign"] = np.where(annotation.is_minus[sites["gene"]], -1, 1)
    names, ids = [each.name for each in annotation.genes], [each.id for each in annotation.genes]
    return GeneStarts(chroms, numbers.tobytes(), sites.tobytes(), names, ids, aliases)


class GeneChroms(Selection):
    noun = "gene"

    @classmethod
    def of(cls, chroms: list[str], aliases: Mapping[str, str]) -> "GeneChroms":
        numbers, zeros = array("q", range(len(chroms))), array("q", bytes(8 * len(chroms)))
        return cls(RegionList(chroms, numbers, zeros, zeros, bytes(len(chroms)), None, dict(aliases)))


class GeneFinder:
    """For one scan, on any number of threads. `sources` are looked into only if names do not match at once."""

    def __init__(self, starts: GeneStarts, sources: Sequence[SequenceFile], reader: Reader) -> None:
        self.names = GeneNames(starts.names, starts.ids)
        self._chroms = GeneChroms.of(starts.chroms, starts.aliases)
        self._chroms.watch(sources, reader)
        self._lock, self._has_matched = Lock(), False
        self._last: tuple[bytes, array[int]] = b"", array("q")
        sites = np.frombuffer(starts.sites, TSS)
        chroms = np.array(self._chroms.chroms.numbers)[np.frombuffer(starts.gene_chroms, np.int64)][sites["gene"]]
        order = np.lexsort((sites["place"], chroms))
        # Of the transcripts that start at one base, the file's first stands for all.
        order = order[(np.diff(chroms[order], prepend=-1) != 0) | (np.diff(sites["place"][order], prepend=-1) != 0)]
        bounds = np.searchsorted(chroms[order], np.arange(len(self._chroms.chroms.names) + 1))
        self._index = _scan.TssIndex(sites[order].tobytes(), bounds.data)
        self._sites, self._site_chroms = sites, chroms
        self._lengths = np.full(len(self._chroms.chroms.names), -1)  # of the sequences met

    def numbers_of(self, names: list[str]) -> "array[int]":
        with self._lock:
            numbers = self._chroms.numbers_of(names)
            self._has_matched = self._has_matched or max(numbers, default=-1) >= 0
        return numbers

    def measure(self, names: list[str], lengths: Integers) -> None:
        """Takes note of how long these sequences are at least."""
        numbers = np.frombuffer(self.numbers_of(names), np.int64)
        np.maximum.at(self._lengths, numbers[numbers >= 0], lengths[numbers >= 0])

    def measure_chunk(self, chunk: _scan.Chunk) -> None:
        lengths = np.frombuffer(chunk.lengths(), np.int64)
        if chunk.chroms:  # an index skips a record with no region, so its length is unknown
            lengths = np.where(np.frombuffer(chunk.chroms, np.int64) < 0, -1, lengths)
        self.measure(name_list(chunk.names), lengths)

    def of_hits(self, batch: PackedHits, widths: bytes) -> Nearest:
        lines, numbers = self._last
        if lines is not batch.names:
            self._last = batch.names, (numbers := self.numbers_of(name_list(batch.names)))
        return Nearest.of(self.names, self._index.of_hits(batch.hits, numbers, batch.first_record, widths))

    def of_spans(self, chroms: Sequence[str], which: Integers, starts: Integers, ends: Integers) -> Nearest:
        """`which` is each row's place among the `chroms`."""
        used, places = np.unique(which, return_inverse=True)
        numbers = np.array(self.numbers_of([chroms[each] for each in used.tolist()]), np.int64)[places]
        columns = (np.ascontiguousarray(each, np.int64).data for each in (numbers, starts, ends))
        return Nearest.of(self.names, self._index.of_spans(*columns))

    def of_clusters(self, block: bytes) -> Nearest:
        chroms, columns = _scan.cluster_places(block)
        return self.of_spans(chroms, *np.frombuffer(columns, np.int64).reshape(3, -1))

    def report(self, warn: Warn) -> None:
        """Once all rows are found. Rows on a chromosome with no gene are usual; a genome with no gene at all is not."""
        if self._chroms.first_records and not self._has_matched:
            self.numbers_of(sorted(self._chroms.record_names))
            if not self._has_matched:
                raise self._chroms.no_match(self._chroms.chroms.names)
        self._chroms.report_prefix(warn)
        lengths = self._lengths[self._site_chroms]
        is_outside = (lengths >= 0) & (self._sites["place"] >= lengths)
        if count := len(set(self._sites["gene"][is_outside].tolist())):
            warn(f"found {counted(count, 'gene')} starting past the end of the sequence; is it the same assembly?")
