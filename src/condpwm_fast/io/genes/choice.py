"""The arguments that say which genes to use. Each file is read once, when it is first needed."""

import os
import re
from array import array
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ...arguments import whole_number
from ...errors import OptionError
from ...messages import counted, note
from ...type_aliases import GeneList, Path, PromoterSpan
from ..regions.region_list import RegionList
from ..streams import display_name
from ..tables.fields import MINUS, PLUS

if TYPE_CHECKING:
    from ...array_types import Integers
    from .annotation import Annotation

_LONGEST = 10**9


def _column(values: "Integers") -> "array[int]":
    return array("q", values.tobytes())


class GeneChoice:
    def __init__(self, path: Path, gene_list: GeneList | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"genes must be the path of an annotation, such as a GTF, not {type(path).__name__}")
        self.path, self.gene_list = path, gene_list

    @cached_property
    def whole(self) -> "Annotation":
        from .files import read_annotation

        return read_annotation(self.path)

    @cached_property
    def _listed(self) -> "Integers":
        from .lists import listed_genes

        assert self.gene_list is not None
        return listed_genes(self.whole, self.gene_list)

    @cached_property
    def chosen(self) -> "Annotation":
        return self.whole if self.gene_list is None else self.whole.taken(self._listed)

    def unlisted(self) -> "Annotation":
        import numpy as np

        return self.whole.taken(np.setdiff1d(np.arange(len(self.whole.genes)), self._listed))


class Promoters(NamedTuple):
    """Regions that are still to be made: one for each gene, at its outermost TSS."""

    genes: GeneChoice
    up: int
    down: int
    of_the_others: bool = False  # than those listed

    @classmethod
    def of(cls, genes: GeneChoice, span: PromoterSpan) -> "Promoters":
        found = re.fullmatch(r"\s*([0-9,]{1,13}):([0-9,]{1,13})\s*", span) if isinstance(span, str) else None
        bases = [int(each.replace(",", "") or 0) for each in found.groups()] if found else span
        if not isinstance(bases, list | tuple) or len(bases) != 2 or not any(bases):
            raise OptionError(
                "--promoters takes the bases upstream and downstream of the TSS, with no minus sign, as in 500:100, "
                f"not {span!r}"
            )
        up, down = (whole_number("promoters", each, 0, _LONGEST) for each in bases)
        return cls(genes, up, down)

    def __str__(self) -> str:
        listed = self.genes.gene_list
        if self.of_the_others:
            return "the other promoters"
        path = listed if isinstance(listed, str | os.PathLike) else self.genes.path
        return f"the promoters of {os.path.basename(display_name(path))}"

    def regions(self, with_names: bool) -> RegionList:
        import numpy as np

        annotation = self.genes.unlisted() if self.of_the_others else self.genes.chosen
        if not annotation.genes:
            raise OptionError(
                "--gene-list names every gene, so none is left to compare with; list fewer, or give --control"
            )
        (firsts, lasts), is_minus = annotation.extents(), annotation.is_minus
        starts = np.where(is_minus, lasts - self.down, firsts - self.up).clip(0)
        ends = np.where(is_minus, lasts + self.up, firsts + self.down)
        chroms, numbers = annotation.chrom_numbers()
        strands = np.where(is_minus, MINUS, PLUS).astype(np.uint8).tobytes()
        names = "".join(f"{each.name}\n" for each in annotation.genes).encode() if with_names else None
        note(
            f"{self}: {counted(len(starts), 'region')}, from {self.up:,} bases upstream of each gene's first TSS to "
            f"{self.down:,} downstream"
        )
        owners, sites = annotation.transcripts[:, 0], annotation.start_sites()
        is_past = np.where(is_minus[owners], lasts[owners] - 1 - sites, sites - firsts[owners]) >= max(1, self.down)
        if (count := len(np.unique(owners[is_past]))) and not self.of_the_others:
            note(f"{counted(count, 'gene')} {'has' if count == 1 else 'have'} another TSS downstream of that region")
        return RegionList(chroms, _column(numbers), _column(starts), _column(ends), strands, names, stop_at_ends=True)
