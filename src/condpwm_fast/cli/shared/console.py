"""What the commands say on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, Never

from ...type_aliases import Path, Progress, Untyped

if TYPE_CHECKING:
    from tqdm import tqdm

BAR_DELAY = 1.0  # seconds; a shorter scan shows no bar, and never imports tqdm


notes: dict[str, None] = {}  # on how inputs were read. They wait, so that a refusal stays one line
warned: set[str] = set()  # a job that reads a file twice would warn twice


def hold_note(message: str) -> None:
    notes[message] = None


def report(message: str = "") -> None:
    """Says the notes so far, and then any message on the work's progress."""
    for line in [*notes, *filter(None, [message])]:
        say(f"condpwm: {line}")
    notes.clear()


def say(message: str) -> None:
    if sys.stderr is not None:
        clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(clear_bar + message, file=sys.stderr)


def show_warning(message: str) -> None:
    if message not in warned:
        warned.add(message)
        say(f"condpwm: warning: {message}")


def _expected_bases(paths: Sequence[Path]) -> int | None:
    """Known only for plain FASTA files, to within their line ends."""
    total = 0
    for path in paths:
        if path == "-" or not os.path.isfile(path):
            return None
        with suppress(OSError), open(path, "rb") as file:
            if file.read(1) != b">":
                return None
            total += os.fstat(file.fileno()).st_size
    return total


@contextmanager
def _bars(is_wanted: bool, delay: float, **style: Untyped) -> Iterator[Progress]:
    """A bar for each stage, on a terminal and once the work has taken so many seconds. A total of 0 is unknown."""
    started, current = time.monotonic(), ""
    is_wanted = is_wanted and sys.stderr is not None and sys.stderr.isatty()
    bar: tqdm[Never] | None = None

    def advance(stage: str, done: int, total: int) -> None:
        nonlocal bar, current
        if is_wanted and (bar is None or stage != current) and time.monotonic() - started >= delay:
            from tqdm import tqdm

            if bar is not None:
                bar.close()
            report()
            bar, current = tqdm(desc=stage, total=total or None, initial=done, leave=False, **style), stage
        if bar is not None:
            bar.update(done - bar.n)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def late_progress(quiet: bool) -> AbstractContextManager[Progress]:
    """For work that is often too short to need a bar."""
    return _bars(not quiet, BAR_DELAY, unit_scale=True, unit="")


@contextmanager
def progress_bar(paths: Sequence[Path], whole: bool, quiet: bool) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with the bases done. `whole` says that all the files' bases will be."""
    with _bars(not quiet, BAR_DELAY, unit="b", unit_scale=True) as advance:
        total = _expected_bases(paths) if whole and not quiet else None
        yield lambda bases: advance("", bases, total or 0)


@contextmanager
def stage_progress(quiet: bool) -> Iterator[Progress]:
    """A bar for each stage on a terminal; elsewhere, a line as each begins."""
    current = ""

    def announce(stage: str, _: int, total: int) -> None:
        nonlocal current
        if stage != current and not quiet:
            report(f"{(current := stage)} ({total:,})")

    with _bars(not quiet, 0, mininterval=0) as advance:
        yield advance if sys.stderr is not None and sys.stderr.isatty() else announce
