"""A table's figures, for just the cells that have hits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...array_types import Flags, Indices, Integers
from ...errors import OptionError
from ...structs import CELL
from ...type_aliases import TableValue, Untyped

FIGURES: tuple[TableValue, ...] = ("count", "best_energy", "weight")
NOT_SCANNED = -1  # the count of a region that lies on no record
_EMPTY = {"count": 0, "best_energy": np.nan, "weight": 0.0}


def runs(firsts: Indices, sizes: Indices) -> Indices:
    """The numbers from each first on, as many as its size."""
    return np.asarray(np.arange(sizes.sum()) + np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes))


class Cells(NamedTuple):
    """Row r's cells are items[bounds[r] : bounds[r + 1]], in order of motif."""

    bounds: Integers
    items: NDArray[np.void]
    scanned: Flags

    @classmethod
    def of_dense(cls, *figures: Untyped) -> "Cells":
        count, best, weight = map(np.asarray, figures)
        if count.dtype.kind == "f" and (count % 1).any():
            raise OptionError("this table's counts are not whole numbers; use to_pandas, or put such values in weight")
        scanned = (count[:, :1] != NOT_SCANNED).all(axis=1)
        filled = ((count != 0) | (weight != 0) | ~np.isnan(best)) & scanned[:, np.newaxis]
        items = np.empty(np.count_nonzero(filled), CELL)
        items["count"], items["best_energy"], items["weight"] = count[filled], best[filled], weight[filled]
        items["motif"] = filled.nonzero()[1]
        return cls(np.append(0, np.cumsum(filled.sum(axis=1))), items, scanned)

    @classmethod
    def concatenate(cls, parts: Sequence["Cells"]) -> "Cells":
        sizes = np.concatenate([np.diff(part.bounds) for part in parts])
        items = np.concatenate([part.listed.view(np.uint8) for part in parts]).view(CELL)  # faster than by fields
        return cls(np.append(0, np.cumsum(sizes)), items, np.concatenate([part.scanned for part in parts]))

    @property
    def listed(self) -> NDArray[np.void]:
        return self.items[self.bounds[0] : self.bounds[-1]]

    def rows(self) -> Indices:
        """Of each listed cell."""
        return np.repeat(np.arange(len(self.scanned)), np.diff(self.bounds))

    def between(self, first: int, last: int) -> "Cells":
        return Cells(self.bounds[first : last + 1], self.items, self.scanned[first:last])

    def taken(self, rows: Indices) -> "Cells":
        """A row of -1 is one that was not scanned."""
        firsts = self.bounds[rows]
        sizes = np.where(rows < 0, 0, self.bounds[rows + 1] - firsts)
        scanned = (rows >= 0) & (self.scanned[rows] if len(self.scanned) else False)
        return Cells(np.append(0, np.cumsum(sizes)), self.items.take(runs(firsts, sizes)), scanned)

    def dense(self, figure: TableValue, motifs: int) -> Untyped:
        values = np.full((len(self.scanned), motifs), _EMPTY[figure], CELL[figure])
        values[self.rows(), self.listed["motif"]] = self.listed[figure]
        values[~self.scanned] = NOT_SCANNED if figure == "count" else np.nan
        return values
