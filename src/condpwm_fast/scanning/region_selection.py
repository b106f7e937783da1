"""Narrows chunks to regions, and reports the regions that met no sequence."""

from collections.abc import Iterable, Iterator, Sequence
from operator import sub

from .. import _scan
from ..errors import InputError, Warn
from ..io.regions.region_list import RegionList
from ..messages import counted, examples
from ..results.packed_hits import name_list

SKIPPED_BASES = 4096  # fewer are quicker to read than to skip


class Selection:
    """For one scan."""

    noun = "region"

    def __init__(self, regions: RegionList) -> None:
        self.regions = regions
        self.union = _scan.Intervals(regions.chrom_numbers, regions.starts, regions.ends, len(regions.chroms))
        self.lengths: dict[str, int] = {}
        self._first_records: list[str] = []
        self._prefix_hint = ""

    def stretches(self, reach: int, name: str) -> list[tuple[int, int]]:
        """What must be read of a record: its regions, with `reach` bases of context."""
        number = self.regions.chroms.get(name)
        return [] if number is None else self.union.widened(number, reach, SKIPPED_BASES)

    def narrow(self, chunks: Iterable[_scan.Chunk], widths: Sequence[int], warn: Warn) -> Iterator[_scan.Chunk]:
        """`widths` are those of the motifs sought."""
        chroms = self.regions.chroms
        for chunk in chunks:
            names = name_list(chunk.names)
            for name, length in zip(names, chunk.lengths(), strict=True):
                if name in chroms:
                    self.lengths[name] = max(length, self.lengths.get(name, 0))
                else:
                    self._note_unmatched(name)
            chunk.restrict(self.union, [chroms.get(name, -1) for name in names])
            if chunk.final:
                self.report(widths, warn)
            yield chunk

    def _note_unmatched(self, name: str) -> None:
        if len(self._first_records) < 4 and name not in self._first_records:
            self._first_records.append(name)
        other = name[3:] if name.lower().startswith("chr") else "chr" + name
        if not self._prefix_hint and other in self.regions.chroms:
            self._prefix_hint = f"; the 'chr' prefix differs ({other!r} in the {self.noun}s, {name!r} in the sequences)"

    def report(self, widths: Sequence[int], warn: Warn) -> None:
        self.report_names(warn)
        self._report_overhangs(warn)
        self._report_narrow(widths, warn)

    def count_on(self, chroms: set[str]) -> int:
        return sum(chrom in chroms for chrom, _, _ in self.regions)

    def report_names(self, warn: Warn) -> None:
        chroms, lengths = self.regions.chroms, self.lengths
        missing = sorted(name for name in chroms if name not in lengths)
        if not lengths:
            raise InputError(
                f"no {self.noun}'s name matches a sequence: the {self.noun}s have {examples(missing)} and the "
                f"sequences {examples(self._first_records)}{self._prefix_hint}; rename one side to match"
            )
        if missing:
            warn(
                f"skipped {counted(self.count_on(set(missing)), self.noun)} on names that match no sequence: "
                f"{examples(missing)}{self._prefix_hint}"
            )

    def _report_overhangs(self, warn: Warn) -> None:
        chroms, lengths = self.regions.chroms, self.lengths
        if any(self.union.end_of(chroms[name]) > length for name, length in lengths.items()):
            count = sum(end > lengths.get(chrom, end) for chrom, _, end in self.regions)
            warn(f"found {counted(count, 'region')} reaching past the end of the sequence; is it the same assembly?")

    def _report_narrow(self, widths: Sequence[int], warn: Warn) -> None:
        if self.union.narrowest >= max(widths):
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
