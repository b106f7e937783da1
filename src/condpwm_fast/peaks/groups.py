"""Peaks in groups, by a label or by bins of a number."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arguments import whole_number
from ..array_types import Flags, Indices
from ..errors import InputError, OptionError, warn
from ..messages import FORMULA_STARTS, RISKY_NAMES, counted, examples, excerpt, note, printable
from ..results.packed_hits import name_list
from ..type_aliases import GroupBy, PeakSource, Untyped
from .enrichment import FEWEST_PEAKS
from .peak_input import Losses, PeakReading, enough_cleaned, read_sequences
from .peak_set import PeakSet

MOST_GROUPS = 500
_MISSING = ("", ".", "NA", "N/A", "#N/A", "nan", "NaN", "None", "<NA>")


class Groups(NamedTuple):
    peaks: PeakSet
    members: dict[str, Flags]  # a peak may be in several
    losses: Losses


def _number(text: str) -> float:
    try:
        return math.nan if text in _MISSING else float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        raise InputError(f"--bins cuts numbers, but a peak has {excerpt(text)}; choose another column") from None


def _binned(labels: Sequence[str], bins: int) -> tuple[list[str], list[str]]:
    """Each one's bin, and the bins in order. Equal values share a bin, since a file's order may mean something."""
    values = np.array(list(map(_number, labels)))
    known = np.sort(values[~np.isnan(values)])
    middle_ranks = (np.searchsorted(known, values, "left") + np.searchsorted(known, values, "right")) / 2
    numbers = np.where(np.isnan(values), -1, middle_ranks * bins // max(1, len(known))).astype(int)
    used = np.unique(numbers[numbers >= 0]).tolist()
    if len(used) < bins:
        warn(f"so many peaks share a value that there are only {counted(len(used), 'bin')}, and not {bins}")
    names = {
        each: f"{rank}: {values[numbers == each].min():z.4g} to {values[numbers == each].max():z.4g}"
        for rank, each in enumerate(used, 1)
    }
    return [names.get(each, "") for each in numbers.tolist()], list(names.values())


def _in_order(labels: Sequence[str]) -> list[str]:
    """As they first come; but numbered clusters by their numbers."""
    names = [each for each in dict.fromkeys(labels) if each not in _MISSING]
    return sorted(names, key=int) if all(each.isdecimal() and len(each) < 10 for each in names) else names


def _keyed(group_by: Untyped) -> dict[str, str]:
    """The labels of a mapping, or of a pandas Series whose index is text."""
    pairs = list(group_by.items()) if hasattr(group_by, "items") else []
    is_keyed = isinstance(group_by, Mapping) or all(isinstance(key, str) for key, _ in pairs)
    return {str(key): str(label) for key, label in pairs} if is_keyed else {}


def _aligned(group_by: Untyped, frame: Untyped) -> Untyped:
    """As pandas would: a Series with the same index as the regions' frame follows the frame's order."""
    ours, theirs = (getattr(each, "index", None) for each in (group_by, frame))
    if ours is None or theirs is None or not (hasattr(ours, "is_unique") and hasattr(theirs, "is_unique")):
        return group_by
    is_shared = ours.is_unique and theirs.isin(ours).all()
    return group_by.reindex(theirs).tolist() if is_shared else group_by


def _given_labels(group_by: Untyped, names: Sequence[str], are_genes: bool) -> list[str]:
    """By the regions' names, if they have keys that are such; else by position."""
    keyed = _keyed(group_by)
    if not keyed.keys().isdisjoint(names):
        return [keyed.get(name, "") for name in names]
    if isinstance(group_by, Mapping) or (keyed and are_genes):
        known = f", such as {examples(list(names))}" * bool(names)
        raise OptionError(f"group_by has the keys {examples(list(keyed))}; give the regions' names{known}, or a list")
    return list(map(str, group_by))


def _labelled(source: PeakSource, group_by: GroupBy, options: PeakReading) -> tuple[PeakSet, list[str]]:
    if isinstance(group_by, str) and not options.choice.has_regions:
        raise OptionError("--group-by names a column of the regions, so give a genome and --regions")
    group_by = _aligned(group_by, options.choice.regions)
    options = options._replace(with_names=options.with_names or bool(_keyed(group_by)))
    regions = options.read_regions(group_by if isinstance(group_by, str) else None)
    peaks = read_sequences(source, regions, options, "peaks")
    count = len(peaks) if regions is None else len(regions)
    if regions and isinstance(group_by, str):
        labels = regions.labels
    else:
        names = name_list(regions.names) if regions and regions.names else []
        labels = _given_labels(group_by, names, options.choice.promoters is not None)
    if len(labels) != count:
        raise OptionError(
            f"group_by gives {counted(len(labels), 'label')} for {counted(count, 'peak')}; give one for each"
        )
    assert peaks.places
    return peaks, [printable(labels[number]) for number in peaks.places.numbers.tolist()]


def _first_at_its_place(peaks: PeakSet) -> Indices:
    """A table of markers lists a peak once for each cluster that it marks."""
    assert peaks.places
    places = np.stack([peaks.places.records << 40 | peaks.places.starts, peaks.lengths], axis=1)
    _, firsts, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
    return firsts[which.ravel()]


def _large_enough(members: dict[str, Flags], total: int, name: str) -> dict[str, Flags]:
    tested = {group: flags for group, flags in members.items() if FEWEST_PEAKS <= flags.sum() <= total - FEWEST_PEAKS}
    if not tested:
        raise InputError(
            f"{name}: no group has {FEWEST_PEAKS} peaks and as many outside it; the groups are "
            f"{examples(list(members), 5)}. Choose another column, or cut a column of numbers with --bins N"
        )
    if small := [group for group in members if group not in tested]:
        warn(
            f"{name}: {counted(len(small), 'group')} with under {FEWEST_PEAKS} peaks in or outside are not tested: "
            f"{examples(small, 5)}"
        )
    if risky := [group for group in tested if group.startswith(FORMULA_STARTS)]:
        warn(f"a group is called {excerpt(risky[0])}; {RISKY_NAMES}")
    return tested


def read_groups(source: PeakSource, group_by: GroupBy, bins: int | None, options: PeakReading, seed: int) -> Groups:
    name = options.name_of(source)
    bins = None if bins is None else whole_number("bins", bins, 2, MOST_GROUPS)
    given, labels = _labelled(source, group_by, options)
    labels, names = (labels, _in_order(labels)) if bins is None else _binned(labels, bins)
    if len(names) > MOST_GROUPS:
        commonest = examples([each for each, _ in Counter(labels).most_common(3)])
        raise InputError(
            f"{name}: there are {len(names):,} groups, such as {commonest}, and the limit is {MOST_GROUPS}; choose "
            "another column, or cut a column of numbers with --bins N"
        )
    by_name = {each: number for number, each in enumerate(names)}
    groups = np.array([by_name.get(each, -1) for each in labels], np.intp)
    if unlabelled := int(np.count_nonzero(groups < 0)):
        warn(f"{name}: left out {counted(unlabelled, 'peak')} with no group")
    firsts = _first_at_its_place(given)
    distinct = np.unique(firsts[groups >= 0])
    if repeated := len(given) - unlabelled - len(distinct):
        note(f"{name}: {counted(repeated, 'row')} repeat a peak, which is then in each of its groups")
    # The first of several copies is the one kept, and a table sorted by group must not favour its first group.
    chosen = given.taken(np.random.default_rng(seed).permutation(distinct))
    peaks, losses = enough_cleaned(chosen, options, 2 * FEWEST_PEAKS, name, "peaks")
    assert peaks.places and given.places
    owners = given.places.numbers[firsts]
    members = {each: np.isin(peaks.places.numbers, owners[groups == number]) for each, number in by_name.items()}
    return Groups(peaks, _large_enough(members, len(peaks), name), losses)
