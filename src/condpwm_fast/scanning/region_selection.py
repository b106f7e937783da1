"""Narrows chunks to regions, and reports the regions that met no sequence."""

import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat
from operator import sub

from .. import _scan
from ..errors import InputError, Warn
from ..io.regions.chrom_names import ChromNames
from ..io.regions.region_list import RegionList
from ..io.sequences.files import file_blocks, is_path
from ..io.sequences.reader import Reader
from ..messages import counted, examples, excerpt, muted, note
from ..results.packed_hits import name_list
from ..type_aliases import SequenceFile

SKIPPED_BASES = 4096  # fewer are quicker to read than to skip


def record_names(sources: Sequence[SequenceFile], reader: Reader) -> set[str]:
    """By a look ahead. A pipe cannot be asked."""
    files = [each for each in sources if not is_path(each) or (each != "-" and os.path.isfile(each))]
    with muted():
        blocks = file_blocks(files, reader._replace(wanted=lambda _: [], warn=lambda _: None))
        return {name for block in blocks for name in name_list(block.names)}


class Selection:
    """For one scan. With `by_strand`, regions merge only with those of their own strand for the motifs that ask."""

    noun = "region"

    def __init__(self, regions: RegionList, by_strand: bool = False) -> None:
        self.regions, self.chroms = regions, ChromNames(regions.chroms, regions.aliases)
        columns = regions.chrom_numbers, regions.starts, regions.ends, regions.strands, regions.names
        self.index = _scan.RegionIndex(array("q", self.chroms.numbers), *columns, by_strand)
        self.first_records: list[str] = []
        self._takes_prefix: bool | None = None  # whether names match but for 'chr'; None until one matches
        self._prefix_pair: tuple[str, str] | None = None  # a region's name and a record's that differ by it
        self._aliased: dict[str, str] = {}  # the record that each of the aliases' sequences has met
        self._genome: tuple[Sequence[SequenceFile], Reader] | None = None

    def watch(self, sources: Sequence[SequenceFile], reader: Reader) -> None:
        """Gives the genome to look ahead in."""
        self._genome = sources, reader

    @cached_property
    def record_names(self) -> set[str]:
        return record_names(*self._genome) if self._genome else set()

    @cached_property
    def _is_plain(self) -> bool:
        return not self.regions.aliases and not self.chroms.has_codes

    def number_of(self, name: str) -> int:
        """Of a record's chromosome, or -1."""
        self._check_alias(name)
        if (number := self._by_spelling(name)) >= 0:
            return number
        if (number := self.chroms.by_code(name, lambda: self.record_names)) >= 0:
            note(f"the {self.noun}s' {excerpt(self.chroms.names[number])} is taken for {excerpt(name)}")
        return number

    def _check_alias(self, name: str) -> None:
        sequence = self.regions.aliases.get(name)
        if sequence is not None and (other := self._aliased.setdefault(sequence, name)) != name:
            raise InputError(
                f"the aliases make one sequence of {excerpt(other)} and {excerpt(name)}, but the genome has both; "
                "remove the word that their rows share, and keep only columns of names"
            )

    def _by_spelling(self, name: str) -> int:
        if (number := self.chroms.exact.get(name, -1)) >= 0:
            if self._takes_prefix and self._prefix_pair:
                raise InputError(
                    f"the sequences have both {excerpt(self._prefix_pair[1])} and {excerpt(name)}, so the "
                    f"{self.noun}s' names cannot be matched in one pass; give the genome as a file, or give --aliases"
                )
            self._takes_prefix = False
            return number
        if (number := self.chroms.but_for_prefix(name)) >= 0:
            self._prefix_pair = self._prefix_pair or (self.chroms.names[number], name)
            if self._takes_prefix is None:
                # A genome may have both 'chr4' and '4', as with a spike-in.
                self._takes_prefix = self.record_names.isdisjoint(self.chroms.exact)
        return number if self._takes_prefix else -1

    def stretches(self, reach: int, name: str) -> list[tuple[int, int]]:
        """What must be read of a record: its regions, with `reach` bases of context."""
        return [] if (number := self.number_of(name)) < 0 else self.index.widened(number, reach, SKIPPED_BASES)

    def numbers_of(self, names: list[str]) -> "array[int]":
        self.first_records += [name for name in names[:4] if name not in self.first_records][
            : 4 - len(self.first_records)
        ]
        if self._takes_prefix is False and len(names) > 100 and self._is_plain:  # too many to look closely at each
            return array("q", map(self.chroms.exact.get, names, repeat(-1)))
        return array("q", map(self.number_of, names))

    def narrow(self, chunks: Iterable[_scan.Chunk], widths: Sequence[int], warn: Warn) -> Iterator[_scan.Chunk]:
        """`widths` are those of the motifs sought."""
        for chunk in chunks:
            chunk.restrict(self.index, self.numbers_of(name_list(chunk.names)).tobytes())
            if chunk.final:
                self.report(widths, warn)
            yield chunk

    def report(self, widths: Sequence[int], warn: Warn) -> None:
        self.report_names(warn)
        if count := self._overhangs():
            warn(f"found {counted(count, 'region')} reaching past the end of the sequence; is it the same assembly?")
        self._report_whole_records(warn)
        self._report_narrow(widths, warn)

    def _overhangs(self) -> int:
        if not (count := self.index.overhangs()) or not self.regions.stop_at_ends:
            return count
        lengths, numbers = self.index.lengths_met(), self.chroms.numbers
        return sum(
            0 <= lengths[numbers[chrom]] <= start
            for chrom, start in zip(self.regions.chrom_numbers, self.regions.starts, strict=True)
        )

    def ends_of(self, regions: Iterable[int]) -> list[int]:
        """Of these regions, once their sequences have been read that far."""
        lengths, numbers, given = self.index.lengths_met(), self.chroms.numbers, self.regions
        spans = (
            (given.starts[each], given.ends[each], lengths[numbers[given.chrom_numbers[each]]]) for each in regions
        )
        return [length if given.stop_at_ends and start < length < end else end for start, end, length in spans]

    def count_on(self, numbers: Sequence[int]) -> int:
        return sum(map(self.index.count_on, numbers))

    def report_prefix(self, warn: Warn) -> None:
        if self._takes_prefix and self._prefix_pair:
            ours, theirs = map(excerpt, self._prefix_pair)
            warn(f"no {self.noun}'s chromosome matches a sequence exactly, so {ours} is matched to {theirs}, and so on")

    def no_match(self, names: Sequence[str]) -> InputError:
        return InputError(
            f"no {self.noun}'s chromosome matches a sequence: the {self.noun}s have {examples(names)} and the "
            f"sequences {examples(self.first_records)}; give --aliases, such as UCSC's chromAlias.txt, or rename one "
            "side"
        )

    def report_names(self, warn: Warn) -> None:
        missing = [number for number, length in enumerate(self.index.lengths_met()) if length < 0]
        names, hint = sorted(self.chroms.names[number] for number in missing), ""
        if len(missing) == len(self.chroms.names):
            raise self.no_match(names)
        self.report_prefix(warn)
        if self._prefix_pair and not self._takes_prefix and self.chroms.exact[self._prefix_pair[0]] in missing:
            ours, theirs = map(excerpt, self._prefix_pair)
            hint = f"; the 'chr' prefix differs ({ours} in the {self.noun}s, {theirs} in the sequences)"
        if (code := self.chroms.exact.get("25", -1)) in missing and code >= 0:
            hint += "; 25 is XY to PLINK, but the mitochondrion in GWAS-SSF"
        if missing:
            skipped = counted(self.count_on(missing), self.noun)
            warn(f"skipped {skipped} on names that match no sequence: {examples(names)}{hint}; --aliases can pair them")

    def _report_whole_records(self, warn: Warn) -> None:
        if self.regions.features_from_start:
            lengths = self.index.lengths_met()
            whole = [
                name for name, end in self.regions.features_from_start if 0 <= lengths[self.chroms.exact[name]] <= end
            ]
            if whole:
                warn(
                    f"the GFF has {counted(len(whole), 'feature')} covering a whole record ({examples(whole)}), so all "
                    "of that record is scanned; keep just the features that you want, as with awk '$3 == \"gene\"'"
                )

    def _report_narrow(self, widths: Sequence[int], warn: Warn) -> None:
        if self.index.narrowest >= max(widths):
            return
        sizes = list(map(sub, self.regions.ends, self.regions.starts))
        for width, least, which in (
            (max(widths), len(sizes) // 2 + 1, "the widest motif"),
            (min(widths), 1, "any motif"),
        ):
            if (count := sum(size < width for size in sizes)) >= least:
                warn(
                    f"{count:,} of {counted(len(sizes), 'region')} {'is' if count == 1 else 'are'} narrower than "
                    f"{which if len(set(widths)) > 1 else 'the motif'} ({width} bases); "
                    "if they are summits, widen them with --around, as in --around 50"
                )
                break
