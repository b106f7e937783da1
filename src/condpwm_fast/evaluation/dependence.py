"""Which sites are not independent evidence. Nothing here looks at a site's class.

A *set* is one site and its orthologs or copies. A *group* is all that must be held out together.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..array_types import Indices
from ..errors import OptionError
from ..messages import examples, excerpt
from ..peaks.duplicates import UNKNOWN, alike_pairs, base_codes, best_stretches, complemented, families
from ..peaks.peak_set import PeakSet
from ..runtime import Workers
from ..training.loci import Locus

FLANK = 100
POSITION_BLOCK = 2000  # about an enhancer
LONG_SEQUENCE = 5000  # one whose sites spread wider is no single enhancer, so it is cut into blocks
BLOCK_IDENTITY = 0.8
_NEAR = 30  # bases on each side of a block's centre that rank its possible orthologs
_NEIGHBOURS = 200  # loci of its group that each is compared with


class Dependence(NamedTuple):
    """For each site."""

    groups: list[str]
    sets: Indices

    def subset(self, chosen: Sequence[int]) -> "Dependence":
        return Dependence([self.groups[index] for index in chosen], self.sets[list(chosen)])


def groups_by_name(names: Sequence[str], pattern: str) -> list[str]:
    """The part of each name that the pattern's first group, or else its whole match, picks out."""
    try:
        matches = [re.search(pattern, name) for name in names]
    except re.error as error:
        raise OptionError(f"groups must be a regular expression, but {excerpt(pattern)} is not: {error}") from None
    groups = [found[min(1, found.re.groups)] if found else None for found in matches]
    if unmatched := [name for name, group in zip(names, groups, strict=True) if not group]:
        raise OptionError(f"the groups pattern {excerpt(pattern)} does not match {examples(sorted(set(unmatched)))}")
    return [group or "" for group in groups]


def _members(labels: Sequence[object]) -> list[list[int]]:
    members: dict[object, list[int]] = {}
    for index, label in enumerate(labels):
        members.setdefault(label, []).append(index)
    return list(members.values())


def _groups_by_position(loci: Sequence[Locus]) -> list[str]:
    groups = [locus.stretch.name for locus in loci]
    for members in _members(groups):
        members.sort(key=lambda index: loci[index].start)
        first = loci[members[0]].start
        if loci[members[-1]].start - first > LONG_SEQUENCE:
            for index in members:
                first = loci[index].start if loci[index].start - first > POSITION_BLOCK else first
                groups[index] += f":{first + 1}"
    return groups


def _likeness(loci: Sequence[Locus], pairs: Indices, slack: int) -> tuple[Indices, Indices]:
    """For pairs of loci at their best offset and strand: the score with flanks, and the matches in the blocks."""
    (first, second), reach = pairs.T, _NEAR + slack
    middles = [(locus.start + locus.end) // 2 for locus in loci]
    texts = (locus.stretch.fetch(middle - reach, middle + reach) for locus, middle in zip(loci, middles, strict=True))
    codes = base_codes("".join(texts)).reshape(len(loci), -1)
    steps = np.arange(-_NEAR, _NEAR)
    bounds = np.array([(locus.start, locus.end) for locus in loci]) - np.array(middles)[:, np.newaxis]
    in_block = ((bounds[:, :1] <= steps) & (steps < bounds[:, 1:]))[first]
    fixed = codes[first, slack : slack + 2 * _NEAR]
    scores, matches = np.zeros(len(first), np.intp), np.zeros(len(first), np.intp)
    for strand in (codes, complemented(codes[:, ::-1])):
        for shift in range(2 * slack + 1):
            same = (fixed == strand[second, shift : shift + 2 * _NEAR]) & (fixed != UNKNOWN)
            scores = np.maximum(scores, best_stretches(same))
            matches = np.maximum(matches, (same & in_block).sum(axis=1))
    return scores, matches


def _best_matches(loci: Sequence[Locus], groups: Indices, slack: int) -> Iterator[tuple[int, int]]:
    """Within a group, loci of two sequences that have like blocks and are each other's best match.

    This finds the orthologs of distant species, whose flanks alone are too changed to prove anything.
    """
    for members in _members(groups.tolist()):
        for start in range(0, len(members), _NEIGHBOURS // 2):
            part = members[start : start + _NEIGHBOURS]
            own = [loci[index] for index in part]
            names = [locus.stretch.name for locus in own]
            if pairs := [(a, b) for a, b in combinations(range(len(part)), 2) if names[a] != names[b]]:
                scores, matches = _likeness(own, np.array(pairs), slack)
                best: dict[tuple[int, str], int] = {}
                for index in np.argsort(-scores, kind="stable").tolist():
                    a, b = pairs[index]
                    is_mutual = (best.setdefault((a, names[b]), b), best.setdefault((b, names[a]), a)) == (b, a)
                    shorter = min(2 * _NEAR, *(own[each].end - own[each].start for each in (a, b)))
                    if is_mutual and matches[index] >= BLOCK_IDENTITY * shorter:
                        yield part[a], part[b]
            if start + _NEIGHBOURS >= len(members):
                break


def find_dependence(loci: Sequence[Locus], width: int, pattern: str | None) -> Dependence:
    """Groups start from the pattern, or else from sequences and positions, and merge where sites are alike."""
    names = [locus.stretch.name for locus in loci]
    labels = _groups_by_position(loci) if pattern is None else groups_by_name(names, pattern)
    distinct, numbers = np.unique(np.array(labels, object), return_inverse=True)
    flanked = PeakSet.of([each.stretch.fetch(each.start - FLANK, each.end + FLANK) for each in loci])
    first, second = alike_pairs(flanked.codes, flanked.starts, flanked.lengths, Workers(1), width, width)
    merged = families(len(distinct), numbers[first], numbers[second])[numbers]
    links = np.array([*zip(first, second, strict=True), *_best_matches(loci, merged, width // 2 + 2)], np.intp)
    return Dependence(distinct[merged].tolist(), families(len(loci), *links.reshape(-1, 2).T))


def shuffled_by_set(proximal: Sequence[bool], sets: Indices, generator: np.random.Generator) -> Iterator[list[bool]]:
    """Endless labellings in which each set has another's classes, stretched or shrunk to its own size.

    Sets trade only within a factor of two in size, since I(S;C) depends on how large the classes are.
    """
    labels, order = np.array(proximal), np.argsort(sets, kind="stable")
    _, firsts, own, sizes = np.unique(sets[order], return_index=True, return_inverse=True, return_counts=True)
    share = (np.arange(len(order)) - firsts[own] + 0.5) / sizes[own]
    shuffled = np.empty_like(labels)
    strata = np.log2(sizes).astype(int)
    places = np.argsort(np.argsort(strata, kind="stable"))
    while True:
        donors = np.lexsort((generator.random(len(sizes)), strata))[places][own]
        shuffled[order] = labels[order][firsts[donors] + (share * sizes[donors]).astype(int)]
        if 0 < shuffled.sum() < len(shuffled):
            yield shuffled.tolist()
