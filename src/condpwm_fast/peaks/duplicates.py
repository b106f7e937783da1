"""Which sequences are copies of one another: orthologs, repeats, a peak called twice."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Codes, Indices
from ..errors import InputError
from ..runtime import Workers
from ..structs import COPY

UNKNOWN = 4
_CODES = bytes("ACGT".find(chr(byte).upper()) % (UNKNOWN + 1) for byte in range(256))
_REACH = 100  # bases compared on each side of a shared word
MOST_BASES = 2**31
_SHARE_BASES = 1 << 22  # for each so many, one more word of a diagonal is tried
_TURN_BASES = 1 << 24
_TASK_BASES = 1 << 19
_TASK_SEQUENCES = 1 << 12
_SAMPLED_BASES = 1 << 19  # in a larger set, not every word is looked up
_FALSE_LINKS = 0.01  # expected among all pairs of unrelated sequences


def base_codes(letters: str | bytes | bytearray) -> Codes:
    """0 to 3 for A, C, G and T, and UNKNOWN for anything else."""
    return np.frombuffer((letters.encode() if isinstance(letters, str) else letters).translate(_CODES), np.uint8)


def complemented(codes: Codes) -> Codes:
    return np.where(codes == UNKNOWN, codes, 3 - codes)


def best_stretches(same: NDArray[np.bool_]) -> NDArray[np.int16]:
    """Along the last axis, the most that any stretch's matches outnumber its mismatches by."""
    totals = np.cumsum(2 * same.view(np.int8) - 1, axis=-1, dtype=np.int16)
    return np.asarray((totals - np.minimum(np.minimum.accumulate(totals, axis=-1), 0)).max(axis=-1))


def families(count: int, first: Indices, second: Indices) -> Indices:
    """For each of `count` items, the lowest item that a chain of the links (first, second) joins it to."""
    lowest = np.arange(count)
    while len(apart := np.flatnonzero(lowest[first] != lowest[second])):
        first, second = first[apart], second[apart]
        ends = lowest[first], lowest[second]
        np.minimum.at(lowest, np.maximum(*ends), np.minimum(*ends))
        while not np.array_equal(higher := lowest[lowest], lowest):
            lowest = higher
    return lowest


def _checked_size(codes: Codes) -> int:
    if (size := len(codes) + 2 * _REACH - 1) >= MOST_BASES:
        raise InputError(
            f"the sequences have {size:,} bases, and the limit is {MOST_BASES:,}; shorten them with --around"
        )
    return size


def _word_length(words: int) -> int:
    return min(16, max(11, math.ceil(math.log(words, 4)) + 3))


def _chance_score(size: int) -> float:
    """Two unrelated places reach a score of S about once in e^S, even where two thirds of the bases are A or T."""
    return math.log(size**2 / 2 / _FALSE_LINKS)


def copied_stretches(codes: Codes, starts: Indices, lengths: Indices, shared: int) -> NDArray[np.void]:
    """Those that are copies of part of an earlier sequence. They may overlap. `shared` is as `alike_pairs` takes it."""
    size = _checked_size(codes)
    sampling = 1 if size < _SAMPLED_BASES else 4 if size < 32 * _SAMPLED_BASES else 8
    finder = _scan.StretchFinder(
        codes.data, starts.data, lengths.data, _word_length(size // sampling), sampling, shared + _chance_score(size)
    )
    firsts = range(0, len(starts), _TASK_SEQUENCES)  # between them, Python can take a signal
    return np.frombuffer(b"".join(finder.add(first, first + _TASK_SEQUENCES) for first in firsts), COPY)


def alike_pairs(
    codes: Codes, starts: Indices, lengths: Indices, workers: Workers, shared: int = 0, slack: int = 2**31
) -> tuple[Indices, Indices]:
    """Links between sequences that match, on either strand, over a longer stretch than chance allows.

    `shared` matching bases count for nothing, as when every sequence holds one motif. With `slack`, the match
    must bring the sequences' centres within that many bases of each other.
    """
    size = _checked_size(codes)
    word_length, needed = _word_length(size), shared + _chance_score(size)
    turns = min(4, 1 << (size // _TURN_BASES).bit_length())  # fewer would hold more words at once
    bucket_bits = min(12, (size // turns >> 16).bit_length())
    finder = _scan.CopyFinder(
        codes.data, starts.data, lengths.data, word_length, bucket_bits, size // _SHARE_BASES | 1, slack
    )

    def is_light(_: object) -> bool:
        return size < _TASK_BASES

    def add_turn(turn: int) -> None:
        def seeds_from(start: int) -> _scan.Seeds:
            return finder.seeds(start, min(start + _TASK_BASES, len(codes)), turn, turns)

        seeds, buckets = list(workers.map(seeds_from, range(0, len(codes), _TASK_BASES), is_light)), 1 << bucket_bits
        for found in workers.map(
            lambda first: finder.diagonals(seeds, first, min(first + 8, buckets)), range(0, buckets, 8), is_light
        ):
            finder.add(found)

    for turn in range(turns):
        add_turn(turn)
    parts = size // _TASK_BASES + 1
    links = b"".join(workers.map(lambda part: finder.links(part, parts, needed), range(parts), is_light))
    first, second = np.frombuffer(links, np.intp).reshape(-1, 2).T
    return first, second
