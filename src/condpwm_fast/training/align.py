"""Aligns two classes of loci, and brings them onto one strand and register."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple, TypeVar

from .. import _scan
from ..array_types import Floats
from ..model.counts import Counts
from .information import class_information, count_bases, entropy, smoothed
from .loci import Locus, Site

Item = TypeVar("Item")

METHODS = ("bottom-up", "top-down")
MAX_RESTARTS = 10**6
GIVEN: Final = "given"  # the method of classes that came aligned


@dataclass(frozen=True)
class Alignment:
    width: int
    method: Literal["bottom-up", "top-down", "given"]
    restarts: int
    seed: int
    pseudocount: float


def _split(items: Sequence[Item], proximal: Sequence[bool]) -> list[list[Item]]:
    return [[item for item, near in zip(items, proximal, strict=True) if near == side] for side in (True, False)]


class Classes(NamedTuple):
    dc: list[Site]
    du: list[Site]

    @classmethod
    def split(cls, sites: Sequence[Site], proximal: Sequence[bool]) -> "Classes":
        return cls(*_split(sites, proximal))

    def counts(self) -> dict[str, Counts]:
        return {
            name: tuple(map(tuple, count_bases(sites).tolist())) for name, sites in zip(("DC", "DU"), self, strict=True)
        }

    def information(self, pseudocount: float) -> float:
        return class_information([count_bases(sites) for sites in self], pseudocount)


def _align(loci: Sequence[Locus], settings: Alignment) -> list[Site]:
    if settings.method == GIVEN:
        return [Site(locus, locus.start, settings.width, False) for locus in loci]
    # Orthologs are often identical, and identical blocks align alike.
    weights: dict[str, float] = {}
    for locus in loci:
        weights[locus.letters] = weights.get(locus.letters, 0) + locus.weight
    blocks = sorted(weights)
    aligner = _scan.Aligner(blocks, [weights[block] for block in blocks], settings.width, settings.pseudocount)
    places = dict(zip(blocks, aligner.align(settings.restarts, settings.seed), strict=True))
    return [
        Site(locus, locus.start + places[locus.letters][0], settings.width, places[locus.letters][1]) for locus in loci
    ]


def _flipped(sites: Sequence[Site]) -> list[Site]:
    return [site.flipped() for site in sites]


def _registered(classes: Classes, reach: int, pseudocount: float) -> Classes:
    """Turns DU, and slides either class over its flanks, so that their merger is the most informative."""
    shifts = sorted(range(-reach, reach + 1), key=abs)

    def slid(sites: list[Site]) -> dict[int, Floats]:
        # An unknown flank is spread over the four bases, so that it cannot pass for information.
        flanked = count_bases(sites, reach)
        flanked += (flanked[reach].sum() - flanked.sum(axis=1, keepdims=True)) / 4
        return {shift: flanked[reach + shift : reach + shift + sites[0].width] for shift in shifts}

    dc, du = slid(classes.dc), slid(classes.du)
    moves = [(a, b, flip) for a in shifts for b in shifts if not (a and b) for flip in (False, True)]

    def disorder(move: tuple[int, int, bool]) -> float:
        a, b, flip = move
        return round(entropy(smoothed(dc[a] + (du[b][::-1, ::-1] if flip else du[b]), pseudocount)), 9)

    a, b, flip = min(moves, key=disorder)
    moved = [site.shifted(b) for site in classes.du]
    return Classes([site.shifted(a) for site in classes.dc], _flipped(moved) if flip else moved)


def align_classes(loci: Sequence[Locus], proximal: Sequence[bool], settings: Alignment) -> Classes:
    """Neither class may be empty."""
    if settings.method == "top-down":
        classes = Classes.split(_align(loci, settings), proximal)
    else:
        groups = _split(loci, proximal)
        reach = 0 if settings.method == GIVEN else settings.width // 2
        classes = _registered(Classes(*(_align(group, settings) for group in groups)), reach, settings.pseudocount)
    if settings.method == GIVEN:
        return classes
    # EM finds either strand; report the A-rich one, as the paper does.
    a, c, g, t = count_bases(classes.dc + classes.du).sum(axis=0)
    return Classes(_flipped(classes.dc), _flipped(classes.du)) if (t, c) > (a, g) else classes
