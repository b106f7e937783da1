"""The genes and the marked regions that lie in one locus."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, cast

import numpy as np

from ..errors import warn
from ..io.genes.annotation import Annotation
from ..io.input_kind import is_file
from ..io.regions.chrom_names import ChromNames
from ..io.regions.sources import read_regions
from ..io.streams import display_name
from ..messages import examples, excerpt, note
from ..results.packed_hits import name_list
from ..type_aliases import Marks, Path, Regions

Span = tuple[int, int]


class Feature(NamedTuple):
    name: str
    start: int
    end: int
    direction: int = 0  # 1 or -1 for a gene
    exons: tuple[Span, ...] = ()
    start_sites: tuple[int, ...] = ()


class Track(NamedTuple):
    title: str
    features: list[Feature]


class Window(NamedTuple):
    chrom: str
    start: int
    end: int
    aliases: Mapping[str, str]
    records: Callable[[], set[str]]  # the genome's names

    def is_on(self, chroms: list[str], source: str) -> list[bool]:
        """Whether each of a file's names is this chromosome's."""
        names = ChromNames(chroms, self.aliases)
        if (number := names.exact.get(self.chrom, -1)) >= 0:
            return [each == number for each in names.numbers]
        number = names.but_for_prefix(self.chrom)
        if number < 0 or names.names[number] in self.records():
            number = names.by_code(self.chrom, self.records)
        if number < 0:
            warn(f"{source} has nothing on {excerpt(self.chrom)}, only on {examples(chroms)}; --aliases can pair them")
        else:
            note(f"{source}: {excerpt(names.names[number])} is taken for {excerpt(self.chrom)}")
        return [each == number for each in names.numbers]


def gene_track(annotation: Annotation, window: Window) -> Track:
    """A gene's transcripts are drawn as one, with all their exons and start sites."""
    (chroms, numbers), (starts, ends) = annotation.chrom_numbers(), annotation.extents()
    is_shown = np.array(window.is_on(chroms, annotation.source))[numbers]
    is_shown &= (starts < window.end) & (ends > window.start)
    shown = annotation.taken(np.flatnonzero(is_shown))
    exons: list[set[Span]] = [set() for _ in shown.genes]
    for transcript, start, end in shown.exons.tolist():
        exons[shown.transcripts[transcript, 0]].add((start, end))
    sites: list[set[int]] = [set() for _ in shown.genes]
    for gene, site in zip(shown.transcripts[:, 0].tolist(), shown.start_sites().tolist(), strict=True):
        sites[gene].add(site)
    columns = shown.genes, starts[is_shown].tolist(), ends[is_shown].tolist(), exons, sites
    features = [
        Feature(gene.name, start, end, -1 if gene.is_minus else 1, tuple(sorted(parts)), tuple(sorted(firsts)))
        for gene, start, end, parts, firsts in zip(*columns, strict=True)
    ]
    return Track("Genes", features)


def _titled(marks: Marks) -> list[tuple[str, Regions]]:
    if isinstance(marks, Mapping):
        return [(str(title), regions) for title, regions in marks.items()]
    items = list(marks) if isinstance(marks, list | tuple) else [marks]
    if not all(map(is_file, items)):
        return [("Marked", marks)]
    paths = cast(list[Path], items)
    names = (os.path.basename(display_name(path)).removesuffix(".gz") for path in paths)
    return [(os.path.splitext(name)[0], path) for name, path in zip(names, paths, strict=True)]


def marked_tracks(marks: Marks, window: Window) -> Iterator[Track]:
    for title, source in _titled(marks):
        regions = read_regions(source, with_names=True)
        is_on = window.is_on(regions.chroms, title)
        rows = zip(regions.chrom_numbers, name_list(regions.names or b""), regions, strict=True)
        features = [
            Feature("" if name == f"{chrom}:{start + 1}-{end}" else name, start, end)
            for number, name, (chrom, start, end) in rows
            if is_on[number] and start < window.end and max(end, start + 1) > window.start
        ]
        yield Track(title, features)
