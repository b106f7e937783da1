"""Sorts lines in bounded memory, on all threads."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from io import BytesIO
from itertools import islice
from typing import IO

from .. import _scan
from ..runtime import Workers

HELD_BYTES = 1 << 23  # more wait in temporary files
_READ_BYTES = 1 << 16


def _last_line(text: bytes) -> bytes:
    return text[text.rfind(b"\n", 0, -1) + 1 :]


def _end_of_lines_up_to(text: bytes, limit: bytes) -> int:
    low, high = 0, len(text)
    while low < high:
        start = text.rfind(b"\n", 0, (low + high) // 2) + 1
        end = text.index(b"\n", start) + 1
        low, high = (end, high) if text[start:end] <= limit else (low, start)
    return low


def _rounds(runs: list[IO[bytes]]) -> Iterator[bytes]:
    """Each has the next lines of all the runs, run by run. None of them sorts after a line of a later round."""
    heads = dict.fromkeys(runs, b"")
    while True:
        for run, head in heads.items():
            if len(head) < _READ_BYTES:
                heads[run] += run.read(2 * _READ_BYTES - len(head)) + run.readline()
        if not (heads := {run: head for run, head in heads.items() if head}):
            return
        limit = min(map(_last_line, heads.values()))
        ends = [_end_of_lines_up_to(head, limit) for head in heads.values()]
        yield b"".join(memoryview(head)[:end] for head, end in zip(heads.values(), ends, strict=True))
        heads = {run: head[end:] for (run, head), end in zip(heads.items(), ends, strict=True)}


def _first_lines(text: bytes, most: int) -> bytes:
    return b"".join(islice(BytesIO(text), most))


def sorted_blocks(
    texts: Iterable[bytes], sort: Callable[[bytes], bytes], most: int | None, workers: Workers
) -> Iterator[tuple[bytes, int]]:
    """The first `most` lines in order, or all, in blocks with their numbers of lines.

    `sort` may count on the lines of one weight, or whatever it sorts by first, being in order already.
    """
    held: list[bytes] = []

    def full_runs() -> Iterator[list[bytes]]:
        size = 0
        for text in texts:
            held.append(text)
            if (size := size + len(text)) >= HELD_BYTES:
                yield held[:]
                del held[:]
                size = 0

    def sorted_run(parts: list[bytes]) -> bytes:
        text = sort(b"".join(parts))
        return text if most is None else _first_lines(text, most)

    def stored(parts: list[bytes]) -> IO[bytes]:
        from .spool import spool

        return BytesIO(run) if len(run := sorted_run(parts)) < _READ_BYTES else spool([run])

    def block(text: bytes) -> tuple[bytes, int]:
        return sort(text) if runs[1:] else text, _scan.count_lines(text)

    with ExitStack() as stack:
        runs = [stack.enter_context(run) for run in workers.map(stored, full_runs(), in_turn=True)]
        runs.append(BytesIO(sorted_run(held)))
        held.clear()
        left = most
        for text, count in workers.map(block, _rounds(runs), lambda _: not runs[1:]):
            if left is not None and count >= left:
                yield _first_lines(text, left), left
                return
            left = left and left - count
            yield text, count
