"""The arguments that say which regions to use, and how to read them."""

from typing import TYPE_CHECKING, NamedTuple

from ...errors import OptionError
from ...type_aliases import Aliases, Regions

if TYPE_CHECKING:
    from .region_list import RegionList


class RegionChoice(NamedTuple):
    regions: Regions | None = None
    around: int | None = None
    regions_from: int | None = None
    aliases: Aliases | None = None
    split: bool = False

    def read(
        self, with_names: bool = False, with_uncut: bool = False, label_column: str | None = None
    ) -> "RegionList | None":
        if self.regions is None:
            given = {"--around widens": self.around, "--regions-from is for": self.regions_from}
            for phrase, value in {
                **given,
                "--aliases is for": self.aliases,
                "--split is for": self.split or None,
            }.items():
                if value is not None:
                    raise OptionError(f"{phrase} regions, so it needs --regions")
            return None
        from .sources import read_regions

        return read_regions(
            self.regions, self.around, with_names, self.regions_from, self.aliases, with_uncut, self.split, label_column
        )
