"""Packed hits and their models, as NumPy sees them."""

from collections.abc import Iterable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..errors import OptionError
from ..io.hits.layouts import MotifLabel

HitRows: TypeAlias = NDArray[np.void]
Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(values: NDArray[Scalar]) -> NDArray[Scalar]:
    view = values.view()
    view.flags.writeable = False
    return view


def joined_if_all(parts: list[NDArray[Scalar] | None], what: str) -> NDArray[Scalar] | None:
    present = [part for part in parts if part is not None]
    if 0 < len(present) < len(parts):
        raise OptionError(f"only some of the parts have {what}; ask for them in every scan, or in none")
    return np.concatenate(present) if present else None


class Motifs:
    """What hits need to know of their models, as arrays."""

    def __init__(self, labels: Iterable[MotifLabel], pvalues: _scan.PValues | None = None) -> None:
        self.labels, self.pvalues = tuple(labels), pvalues
        self.catalog = _scan.Catalog(self.labels, pvalues)
        self.names = read_only(np.array([each.name for each in self.labels], object))
        self.factors = read_only(np.array([each.factor for each in self.labels], object))
        self.reachable = read_only(np.array([each.reachable for each in self.labels]))
        self.widths = np.array([each.width for each in self.labels], np.int64)
        self.has_partner = np.array([each.has_partner for each in self.labels])

    def __reduce__(self) -> "tuple[type[Motifs], tuple[tuple[MotifLabel, ...]]]":
        return Motifs, (self.labels,)


def site_letters(rows: HitRows, motifs: Motifs) -> NDArray[np.bytes_]:
    """Each hit's bases as read on its own strand."""
    widths = motifs.widths.astype(np.uint8).tobytes()
    return np.frombuffer(_scan.site_letters(np.ascontiguousarray(rows).view(np.uint8).data, widths), f"S{max(widths)}")
