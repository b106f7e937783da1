"""What the commands say on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Never

from ..type_aliases import Path, Progress

if TYPE_CHECKING:
    from tqdm import tqdm

BAR_DELAY = 1.0  # seconds; a shorter scan shows no bar, and never imports tqdm


def say(message: str) -> None:
    if sys.stderr is not None:
        clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(clear_bar + message, file=sys.stderr)


def show_warning(message: str) -> None:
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
def progress_bar(paths: Sequence[Path], whole: bool, quiet: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the bases done. `whole` says that all the files' bases will be."""
    started = time.monotonic()
    wanted = not quiet and sys.stderr is not None and sys.stderr.isatty()
    bar: tqdm[Never] | None = None

    def advance(bases: int) -> None:
        nonlocal bar
        if wanted and bar is None and time.monotonic() - started > BAR_DELAY:
            from tqdm import tqdm

            total = _expected_bases(paths) if whole else None
            bar = tqdm(total=total, initial=bases, unit="b", unit_scale=True, leave=False)
        if bar is not None:
            bar.update(bases - bar.n)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def stage_progress(quiet: bool) -> Iterator[Progress]:
    """A bar for each stage on a terminal; elsewhere, a line as each begins."""
    bar: tqdm[Never] | None = None
    current = ""

    def advance(stage: str, done: int, total: int) -> None:
        nonlocal bar, current
        if stage != current and not quiet:
            current = stage
            if sys.stderr is None or not sys.stderr.isatty():
                say(f"condpwm: {stage} ({total:,})")
                return
            from tqdm import tqdm

            if bar is not None:
                bar.close()
            bar = tqdm(desc=stage, total=total, leave=False)
        if bar is not None:
            bar.update(done - bar.n)
            bar.refresh()

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
