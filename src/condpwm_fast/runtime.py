"""The kernel and the threads that work runs on."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Self, TypeVar

from . import _scan
from .arguments import whole_number
from .errors import OptionError
from .limits import quota_in_cores
from .type_aliases import Kernel

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 1024


def choose_kernel(requested: str | None = None) -> Kernel:
    usable = _scan.kernels()
    name = requested or os.environ.get("CONDPWM_KERNEL") or usable[0]
    if name not in usable:
        setting = "kernel" if requested else "CONDPWM_KERNEL"
        raise OptionError(f"{setting} is {name!r}, but this CPU can run only: {', '.join(usable)}")
    return usable[usable.index(name)]


def usable_cores() -> int:
    """The cores that this process may use: its affinity, capped by a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, quota_in_cores() or cores)


class Workers:
    """Threads for one job. None outlives it, which is what makes scanners safe to fork."""

    def __init__(self, threads: int | None) -> None:
        if threads is not None:
            self.threads = whole_number("threads", threads, 1, MAX_THREADS)
        self._pools: dict[object, ThreadPoolExecutor] = {}

    @cached_property
    def threads(self) -> int:
        """Found when first needed, which for light work is never."""
        return usable_cores()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pool in self._pools.values():
            pool.shutdown(cancel_futures=True)

    def start(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Begins it on a thread of its own, if there are several. Returns a function that waits for its result."""
        return work if self.threads == 1 else self._pool(object(), 1).submit(work).result

    def _pool(self, key: object, size: int) -> "ThreadPoolExecutor":
        if key not in self._pools:
            from concurrent.futures import ThreadPoolExecutor

            self._pools[key] = ThreadPoolExecutor(size, "condpwm")
        return self._pools[key]

    def map(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        is_light: Callable[[Item], bool] = lambda _: False,
        in_turn: bool = False,
    ) -> Iterator[Result]:
        """Results in order, with only a few items ahead. Light items are not worth a thread.

        Work that carries state from item to item is done `in_turn`, on one thread of its own.
        """
        running: deque[Future[Result]] = deque()
        key = object() if in_turn else None
        for item in items:
            if (not running and is_light(item)) or self.threads == 1:
                yield work(item)
                continue
            size = 1 if in_turn else self.threads
            running.append(self._pool(key, size).submit(work, item))
            if len(running) > size:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
