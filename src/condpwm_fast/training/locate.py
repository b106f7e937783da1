"""The user's files of sites and weights, to loci."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ..arguments import is_number
from ..errors import InputError, OptionError, warn
from ..io.input_kind import holds_regions
from ..io.regions.options import RegionChoice
from ..io.sequences.files import as_sources, is_path
from ..io.sequences.reader import Reader
from ..io.spool import rereadable
from ..io.streams import display_name
from ..io.text import read_lines, split_fields
from ..messages import counted, examples, excerpt
from ..runtime import Workers, choose_kernel
from ..scanning.extract import read_records
from ..scanning.region_selection import Selection
from ..type_aliases import Path, SequenceFiles
from .loci import Locus, Stretch, loci_in, without_overlaps
from .word_search import WordFinder

MAX_LOCI = 1_000_000
MAX_WEIGHT = 1e6


class _Sites(NamedTuple):
    labels: list[str]
    lengths: list[int]
    find: Callable[[str, str], Iterator[tuple[int, int, int]]]  # (site, start, end) in a sequence's name and letters
    by_place: Selection | None  # otherwise one site may rightly match several loci, and several sites one


def _by_letters(sites: Path) -> _Sites:
    records = [(name, letters.strip("N")) for name, letters in read_records(sites, unique_names=False)]
    by_word: dict[str, list[int]] = {}
    for index, (_, word) in enumerate(records):
        if word and "N" not in word:
            by_word.setdefault(word, []).append(index)
    finder = WordFinder(by_word)

    def find(_: str, letters: str) -> Iterator[tuple[int, int, int]]:
        for word, start in finder.find(letters):
            yield from ((index, start, start + len(word)) for index in by_word[word])

    return _Sites([name for name, _ in records], [len(word) for _, word in records], find, None)


def _by_coordinates(sites: RegionChoice, sequences: SequenceFiles) -> _Sites:
    listed = sites.read()
    assert listed is not None
    selection, regions = Selection(listed), list(listed)
    selection.watch(as_sources(sequences), Reader(choose_kernel(), Workers(1)))
    by_chrom: dict[int, list[int]] = {}
    for index, (chrom, _, _) in enumerate(regions):
        by_chrom.setdefault(selection.chroms.exact[chrom], []).append(index)

    def find(name: str, letters: str) -> Iterator[tuple[int, int, int]]:
        for index in by_chrom.get(selection.number_of(name), ()):
            _, start, end = regions[index]
            if end <= len(letters):
                yield index, start, end

    labels = [f"{chrom}:{start + 1}-{end}" for chrom, start, end in regions]
    return _Sites(labels, [end - start for _, start, end in regions], find, selection)


def _read_sites(sites: RegionChoice, sequences: SequenceFiles) -> _Sites:
    if not is_path(sites.regions):
        return _by_coordinates(sites, sequences)
    with rereadable([sites.regions]) as (path,):
        return _by_coordinates(sites._replace(regions=path), sequences) if holds_regions(path) else _by_letters(path)


def locate(sites: RegionChoice, sequences: SequenceFiles, width: int, margin: int) -> tuple[list[Locus], list[str]]:
    """The loci, and the labels of the sites that were not found."""
    source = display_name(sites.regions) if is_path(sites.regions) else "the sites"
    labels, lengths, find, by_place = _read_sites(sites, sequences)
    short = [label for label, length in zip(labels, lengths, strict=True) if length < width]
    if len(short) == len(labels):
        raise InputError(
            f"{source}: every site is shorter than the width, {width}; the longest has {max(lengths)} bases, "
            "so lower the width or add flanks"
        )
    if short:
        warn(f"{source}: left out {counted(len(short), 'site')} shorter than the width, {width}: {examples(short)}")

    loci: list[Locus] = []
    found: set[int] = set()
    names: set[str] = set()
    for name, letters in read_records(sequences, unique_names=False):
        matches = [
            each for each in find(name, letters) if max(map(len, letters[each[1] : each[2]].split("N"))) >= width
        ]
        if name in names:
            raise InputError(f"two sequences are called {excerpt(name)}; loci are recorded by name, so rename one")
        names.add(name)
        found.update(index for index, _, _ in matches)
        loci += loci_in(name, letters, without_overlaps((start, end) for _, start, end in matches), margin)
        if len(loci) > MAX_LOCI:
            raise InputError(f"{source}: the sites match over {MAX_LOCI:,} places; give them as BED, or add flanks")
    unlocated = [label for index, label in enumerate(labels) if index not in found and lengths[index] >= width]
    if not loci:
        raise InputError(
            f"{source}: no site was found in the sequences ({examples(unlocated)} against {examples(sorted(names))}); "
            "check that the files belong together, or give --aliases"
        )
    if by_place:
        by_place.report_prefix(warn)
    if unlocated:
        warn(f"{source}: left out {counted(len(unlocated), 'site')} not found in the sequences: {examples(unlocated)}")
    if merged := len(found) - len(loci) if by_place else 0:
        warn(f"{source}: left out {counted(merged, 'site')} that overlapped another")
    return loci, unlocated


def read_aligned(path: Path, width: int | None) -> list[Locus]:
    """Sites that are all there is of their loci."""
    loci = []
    for name, letters in read_records(path, unique_names=False):
        width = width or len(letters)
        if len(letters) != width or "N" in letters or not letters:
            raise InputError(
                f"{display_name(path)}, record {excerpt(name)}: aligned sites must all be {width} letters of ACGT, "
                f"but this is {excerpt(letters)}; fix it, or give unaligned sites with their sequences"
            )
        loci.append(Locus(Stretch(name, 0, letters), 0, width))
    return loci


def _read_weights(path: Path) -> dict[str, float]:
    weights: dict[str, float] = {}
    for number, line in enumerate(read_lines(path, "sequence weights", 128), 1):
        fields = split_fields(line)
        if not fields or fields[0].startswith("#") or (not weights and fields[-1].lower() in ("weight", "weights")):
            continue
        try:
            name, weight = fields[0], float(fields[1]) if len(fields) == 2 else math.nan
        except ValueError:
            name, weight = fields[0], math.nan
        if name in weights or not 0 < weight <= MAX_WEIGHT:
            raise InputError(
                f"{display_name(path)}, line {number}: expected a new sequence name, a tab and a weight above 0, "
                f"but found {excerpt(line.strip())}"
            )
        weights[name] = weight
    return weights


def weighted(loci: list[Locus], weights: Path | Mapping[str, float] | None) -> list[Locus]:
    """Sequences that are not listed weigh 1."""
    if weights is None:
        return loci
    if not is_path(weights) and not hasattr(weights, "keys"):
        raise OptionError("weights must be a file, or a mapping from sequence names")
    by_name = _read_weights(weights) if isinstance(weights, str | os.PathLike) else dict(weights)
    if not all(is_number(weight) and 0 < weight <= MAX_WEIGHT for weight in by_name.values()):
        raise InputError(f"each weight must be a number above 0 and at most {MAX_WEIGHT:g}")
    names = dict.fromkeys(locus.stretch.name for locus in loci)
    unlisted = [name for name in names if name not in by_name]
    if len(unlisted) == len(names):
        raise InputError(f"no name in the weights matches a sequence with a site, such as {examples(unlisted)}")
    if unlisted:
        warn(f"no weight was given for {counted(len(unlisted), 'sequence')}, so each weighs 1: {examples(unlisted)}")
    return [locus._replace(weight=float(by_name.get(locus.stretch.name, 1))) for locus in loci]
