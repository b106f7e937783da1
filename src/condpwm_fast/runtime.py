"""The kernel and the threads that work runs on."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Self, TypeVar

from . import _scan
from .arguments import whole_number
from .errors import OptionError
from .limits import address_room, quota_in_cores
from .type_aliases import Kernel

if TYPE_CHECKING:
    from threading import Thread

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 1024
_THREAD_BYTES = 1 << 28  # of address space: a stack, an arena of malloc, and its share of the work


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


class _Pool:
    """Starts threads as work comes, and goes on with fewer, or with none, if the system refuses one."""

    def __init__(self, size: int) -> None:
        from queue import SimpleQueue

        self._size, self._threads = size, list["Thread"]()
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._is_closed = False

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job  # it holds its item and its result

    def _grow(self) -> None:
        from threading import Thread

        try:
            (thread := Thread(target=self._serve, name="condpwm", daemon=True)).start()
        except RuntimeError:
            self._size = len(self._threads)
        else:
            self._threads.append(thread)

    def submit(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Returns a function that waits for the result."""
        from concurrent.futures import Future

        future: Future[Result] = Future()

        def job() -> None:
            try:
                if not self._is_closed:
                    future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        if len(self._threads) < self._size:
            self._grow()
        if self._threads:
            self._jobs.put(job)
        else:
            job()
        return future.result

    def close(self) -> None:
        self._is_closed = True
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()


class Workers:
    """Threads for one job. None outlives it, which is what makes scanners safe to fork."""

    def __init__(self, threads: int | None) -> None:
        self._wanted = None if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
        self._pools: dict[object, _Pool] = {}
        self._process = 0  # that started them

    @cached_property
    def threads(self) -> int:
        """Found when first needed, which for light work is never."""
        wanted = self._wanted or usable_cores()
        room = address_room() if wanted > 1 else None
        return wanted if room is None else max(1, min(wanted, room // _THREAD_BYTES))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pools and self._process == os.getpid() and not sys.is_finalizing():
            for pool in self._pools.values():
                pool.close()

    def start(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Begins it on a thread of its own, if there are several. Returns a function that waits for its result."""
        return work if self.threads == 1 else self._pool(object(), 1).submit(work)

    def _pool(self, key: object, size: int) -> _Pool:
        if key not in self._pools:
            self._pools[key], self._process = _Pool(size), os.getpid()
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
        running: deque[Callable[[], Result]] = deque()
        key = object() if in_turn else None
        for item in items:
            if (not running and is_light(item)) or self.threads == 1:
                yield work(item)
                continue
            size = 1 if in_turn else self.threads
            running.append(self._pool(key, size).submit(partial(work, item)))
            if len(running) > size:
                yield running.popleft()()
        while running:
            yield running.popleft()()
