"""Small helpers for messages."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

listeners: list[Callable[[str], None]] = []  # of notes
_is_muted = ContextVar("is_muted", default=False)

CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
FORMULA_STARTS = ("=", "+", "-", "@")
RISKY_NAMES = (
    "names are written as they are, but bedtools drops a row that starts with '#', "
    "and a spreadsheet runs a field that starts with '=', '+', '-' or '@'"
)


def note(message: str) -> None:
    """Says how an input was read: to the command's user, or else to the logger of a program that has one."""
    if _is_muted.get():
        return
    for listener in listeners:
        listener(message)
    if not listeners and "logging" in sys.modules:
        sys.modules["logging"].getLogger(__package__).info(message)


@contextmanager
def muted() -> Iterator[None]:
    """For an input that is read once more."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


def printable(text: str) -> str:
    """With a replacement character for each control character, which would break a row, a page or a terminal."""
    return text if text.isprintable() else CONTROLS.sub("\ufffd", text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def excerpt(text: str, limit: int = 40) -> str:
    """Users' text, quoted, shortened and with control characters escaped."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def examples(names: Sequence[str], limit: int = 3) -> str:
    return ", ".join(map(excerpt, names[:limit])) + (", ..." if len(names) > limit else "")
