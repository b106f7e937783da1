"""Sorts clusters by weight in bounded memory, on all threads."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

from .. import _scan
from ..runtime import Workers

HELD_BYTES = 1 << 23  # more wait in temporary files
_ROUND_BYTES = 1 << 19

_Block = tuple[bytes, int, tuple[int, int, int]]  # as `ranked_blocks` gives it


def _rounds(runs: list[Iterator[_Block]]) -> Iterator[bytearray]:
    """Each has the next clusters of all the runs. None of them ranks after a cluster of a later round."""
    heads = {run: (memoryview(block[0]), block[2]) for run in runs if (block := next(run, None))}
    taken = bytearray()
    while heads:
        limit = min(last for _, last in heads.values())
        for run, (head, last) in list(heads.items()):
            size = _scan.clusters_up_to(head, *limit)
            taken += head[:size]
            if size < len(head):
                heads[run] = head[size:], last
            elif block := next(run, None):
                heads[run] = memoryview(block[0]), block[2]
            else:
                del heads[run]
        if len(taken) >= _ROUND_BYTES or not heads:
            yield taken
            taken = bytearray()


def best_first(pieces: Iterable[bytes], most: int, workers: Workers) -> Iterator[tuple[bytes, int]]:
    """The `most` best of the clusters, which come by place. They go in blocks, each with its number of them."""
    held = bytearray()

    def full_runs() -> Iterator[bytearray]:
        nonlocal held
        for piece in pieces:
            held += piece
            if len(held) >= HELD_BYTES:
                yield held
                held = bytearray()

    def stored(clusters: bytearray) -> Iterator[_Block]:
        from ..io.spool import spool

        blocks = _scan.ranked_blocks(clusters, most)
        if len(blocks) == 1:
            return iter(blocks)
        file = stack.enter_context(spool(map(pickle.dumps, blocks)))
        return (pickle.load(file) for _ in range(len(blocks)))

    with ExitStack() as stack:
        runs = list(workers.map(stored, full_runs(), in_turn=True))
        last = _scan.ranked_blocks(held, most)
        rounds = workers.map(lambda taken: _scan.ranked_blocks(taken, most), _rounds([*runs, iter(last)]))
        left = most
        for clusters, count, _ in (block for blocks in (rounds if runs else [last]) for block in blocks):
            if count >= left:
                yield _scan.ranked_blocks(clusters, left)[0][:2]
                return
            left -= count
            yield clusters, count
