"""Files that appear whole or not at all, and sets of files that appear together."""

import io
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import IO, NamedTuple, cast

from ..errors import OutputError
from ..runtime import Workers
from ..type_aliases import Buffer, Path
from .compression import to_bgzf
from .file_names import format_for, is_compressed

_LIGHT_BYTES = 1 << 17


def _failure(name: str, error: OSError) -> OutputError:
    fix = "create its folder first" if isinstance(error, FileNotFoundError) else "choose another place or make room"
    return OutputError(f"cannot write {name}: {error.strerror or error}; {fix}")


def is_stream(path: Path) -> bool:
    """Such a target is written in place: renaming onto it would replace the device or pipe."""
    name = os.fspath(path)
    if name in ("-", "/dev/stdout", "/dev/stderr") or name.startswith(("/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(name) and not os.path.isfile(name)


def _identity(path: Path | int) -> object:
    try:
        status = os.fstat(path) if isinstance(path, int) else os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def protect_inputs(outputs: Iterable[Path | None], inputs: Iterable[object]) -> None:
    """Refuses an output that is also an input or another output, under any name."""

    @cache  # found only if an output exists, since a list may hold a million places
    def read() -> set[object]:
        listed = (path for each in inputs for path in (each if isinstance(each, list | tuple) else [each]))
        return {_identity(0 if path == "-" else path) for path in listed if isinstance(path, str | os.PathLike)}

    written = set()
    for path in filter(None, outputs):
        if (identity := _identity(1 if path == "-" else path)) and identity in read():
            name = "standard output" if path == "-" else os.fspath(path)
            raise OutputError(f"{name} is also an input, and would be overwritten; choose another name")
        place = "-" if path == "-" else os.path.realpath(path)
        if place in written and place != os.devnull:
            raise OutputError(f"{os.fspath(path)} is named for two outputs; give each its own file")
        written.add(place)


def _open_nameless(folder: str) -> int | None:
    """On Linux the file has no name until it is whole, so not even a killed process leaves litter."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


class _Change(NamedTuple):
    target: str
    draft: str | None  # None removes the target


_waiting: ContextVar[list[_Change] | None] = ContextVar("waiting", default=None)


def _spare_name(target: str, ending: str) -> str:
    return os.path.join(os.path.dirname(target), f".condpwm-{os.urandom(6).hex()}.{ending}")


def _remove(paths: Iterable[str | None]) -> None:
    for path in filter(None, paths):
        with suppress(OSError):
            os.unlink(path)


def _swap(changes: list[_Change]) -> None:
    """Every old file leaves before a new one comes, so the two sets never mix. The last change leaves first."""
    if len(changes) == 1 and changes[0].draft:
        return os.replace(changes[0].draft, changes[0].target)
    old = {each.target: _spare_name(each.target, "old") for each in reversed(changes) if os.path.isfile(each.target)}
    moves = [*old.items(), *((each.draft, each.target) for each in changes if each.draft)]
    try:
        for source, destination in moves:
            os.replace(source, destination)
    except BaseException:
        with suppress(OSError):  # going on past a move that cannot be undone would mix the sets
            for source, destination in reversed(moves):
                if os.path.lexists(destination) and not os.path.lexists(source):
                    os.replace(destination, source)
        raise
    return _remove(old.values())


@contextmanager
def together() -> Iterator[None]:
    """The files written within appear at its end, or none does. Close the main one last, and it will come last."""
    if _waiting.get() is not None:
        yield
        return
    changes: list[_Change] = []
    token = _waiting.set(changes)
    try:
        yield
        try:
            _swap(changes)
        except OSError as error:
            raise _failure(changes[-1].target, error) from None
    finally:
        _waiting.reset(token)
        _remove(each.draft for each in changes)


def _add_change(change: _Change) -> None:
    with together():
        cast("list[_Change]", _waiting.get()).append(change)


def remove_output(path: Path) -> None:
    """For a file of an earlier run that would pass for this one's."""
    if os.path.isfile(path):
        _add_change(_Change(os.fspath(path), None))


@contextmanager
def _replacing(target: str) -> Iterator[io.BufferedWriter]:
    draft = _spare_name(target, "part")
    if os.path.exists(target):
        os.close(os.open(target, os.O_WRONLY))  # a rename would ignore write protection
    nameless = _open_nameless(os.path.dirname(target))
    try:
        with open(draft, "xb") if nameless is None else open(nameless, "wb") as file:
            yield file
            file.flush()
            with suppress(OSError):
                os.fchmod(file.fileno(), stat.S_IMODE(os.stat(target).st_mode))
            if nameless is not None:
                # Only with a folder descriptor does Python call linkat, which can follow the /proc link.
                os.link(f"/proc/self/fd/{nameless}", draft, src_dir_fd=nameless, follow_symlinks=True)
        _add_change(_Change(target, draft))
    except BaseException:
        _remove([draft])
        raise


@contextmanager
def open_output(path: Path) -> Iterator[io.BufferedWriter]:
    """'-' is standard output. A closed pipe stays a BrokenPipeError, since it is no fault."""
    try:
        if is_stream(path):
            with open(1, "wb", closefd=False) if path == "-" else open(path, "ab") as file:
                yield file
        else:
            if os.fspath(path).endswith(os.sep) or not os.fspath(path):
                raise OutputError(f"cannot write {os.fspath(path)!r}: give a file's name")
            with _replacing(os.path.realpath(path)) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _failure("standard output" if path == "-" else os.fspath(path), error) from None


def write_file(path: Path, content: str | bytes) -> None:
    with open_output(path) as file:
        file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def write_text(text: Iterable[Buffer], path: Path, file: IO[bytes], workers: Workers) -> None:
    """To `file`, compressed if its name, `path`, asks for that."""
    pieces = to_bgzf(text, workers) if is_compressed(path) else text
    # A pipe may block for ever, and only the main thread can be interrupted.
    if is_stream(path):
        return file.writelines(pieces)
    for _ in workers.map(file.write, pieces, lambda piece: len(memoryview(piece)) < _LIGHT_BYTES, in_turn=True):
        pass
    return None


@contextmanager
def open_json(path: Path, what: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that writes the text, so that a bad name is found before the work is done."""
    format_for(path, ["json"], what)
    with open_output(path) as file:
        yield lambda text: write_text([text.encode()], path, file, Workers(1))


def make_folder(path: Path) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise _failure(f"the folder {os.fspath(path)}", error) from None
