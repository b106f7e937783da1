"""The arguments that say which regions and genes to use, and how to read them."""

from typing import TYPE_CHECKING, NamedTuple

from ...errors import OptionError
from ...type_aliases import Aliases, GeneList, Path, PromoterSpan, Regions

if TYPE_CHECKING:
    from ..genes.choice import GeneChoice, Promoters
    from .region_list import RegionList


class RegionChoice(NamedTuple):
    regions: Regions | None = None
    around: int | None = None
    regions_from: int | None = None
    aliases: Aliases | None = None
    split: bool = False
    genes: "GeneChoice | None" = None
    promoters: "Promoters | None" = None  # in place of `regions`

    def with_genes(
        self, genes: Path | None, promoters: PromoterSpan | None, gene_list: GeneList | None, are_shown: bool = False
    ) -> "RegionChoice":
        """Unless genes `are_shown` in the result, they can only give promoters."""
        if genes is None:
            if promoters is not None or gene_list is not None:
                raise OptionError("--promoters and --gene-list need an annotation; add --genes, with a GTF or the like")
            return self
        from ..genes.choice import GeneChoice, Promoters

        choice = GeneChoice(genes, gene_list)
        if promoters is None:
            if not are_shown:
                raise OptionError(
                    "here --genes only gives promoters; add --promoters UP:DOWN, as in --promoters 500:100"
                )
            return self._replace(genes=choice)
        if any(each is not None for each in (self.regions, self.around, self.regions_from)) or self.split:
            raise OptionError(
                "--promoters makes the regions, so leave out --regions, --around, --regions-from and --split"
            )
        return self._replace(genes=choice if are_shown else None, promoters=Promoters.of(choice, promoters))

    @property
    def has_regions(self) -> bool:
        return self.regions is not None or self.promoters is not None

    def read(
        self, with_names: bool = False, with_uncut: bool = False, label_column: str | None = None
    ) -> "RegionList | None":
        if not self.has_regions:
            given = {
                "--around widens": self.around,
                "--regions-from is for": self.regions_from,
                "--aliases is for": None if self.genes else self.aliases,
                "--split is for": self.split or None,
            }
            for phrase, value in given.items():
                if value is not None:
                    raise OptionError(f"{phrase} regions, so it needs --regions")
            return None
        from ..tables.aliases import read_aliases
        from .sources import read_regions

        if self.promoters is None:
            assert self.regions is not None
            return read_regions(
                self.regions, self.around, with_names, self.regions_from, self.aliases, with_uncut, self.split,
                label_column,
            )  # fmt: skip
        if label_column is not None:
            raise OptionError(
                "promoters have no columns to group by; test one --gene-list at a time, or in Python map each gene's "
                "name to its group"
            )
        regions = self.promoters.regions(with_names)
        regions.aliases = read_aliases(self.aliases)
        return regions
