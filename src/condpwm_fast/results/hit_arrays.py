"""Packed hits and their models, as NumPy sees them."""

from collections.abc import Iterable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _scan
from ..errors import OptionError
from ..io.hits.layouts import MotifLabel

# The Hit struct of core/scoring/gate.pxi.
HIT = np.dtype(
    [
        ("start", "i8"),
        ("bases", "u8", 2),
        ("pvalue", "f8"),
        ("energy", "i4"),
        ("record", "u4"),
        ("model", "u4"),
        ("spacer", "i2"),
        ("reverse", "u1"),
        ("detector", "u1"),
    ]
)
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


def pair_keys(major: ArrayLike, minor: ArrayLike) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by real part, then imaginary: a two-part key, exact to 2^53."""
    keys = np.empty(np.broadcast(major, minor).shape, np.complex128)
    keys.real, keys.imag = major, minor
    return keys


class Motifs:
    """What hits need to know of their models, as arrays."""

    def __init__(self, labels: Iterable[MotifLabel]) -> None:
        self.labels = tuple(labels)
        self.names = read_only(np.array([each.name for each in self.labels], object))
        self.factors = read_only(np.array([each.factor for each in self.labels], object))
        self.reachable = read_only(np.array([each.reachable for each in self.labels]))
        self.widths = np.array([each.width for each in self.labels], np.int64)
        self.has_partner = np.array([each.has_partner for each in self.labels])
        self.neutral = np.array([each.neutral for each in self.labels], np.int64)

    def __reduce__(self) -> "tuple[type[Motifs], tuple[tuple[MotifLabel, ...]]]":
        return Motifs, (self.labels,)


def site_letters(rows: HitRows, motifs: Motifs) -> NDArray[np.bytes_]:
    """Each hit's bases as read on its own strand."""
    widths = motifs.widths.astype(np.uint8).tobytes()
    return np.frombuffer(_scan.site_letters(np.ascontiguousarray(rows).view(np.uint8).data, widths), f"S{max(widths)}")
