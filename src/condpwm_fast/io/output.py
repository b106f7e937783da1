"""Files that appear whole or not at all."""

import io
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO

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


@contextmanager
def _replacing(target: str) -> Iterator[io.BufferedWriter]:
    folder = os.path.dirname(target)
    draft = os.path.join(folder, f".condpwm-{os.urandom(6).hex()}.part")
    if os.path.exists(target):
        os.close(os.open(target, os.O_WRONLY))  # a rename would ignore write protection
    nameless = _open_nameless(folder)
    try:
        with open(draft, "xb") if nameless is None else open(nameless, "wb") as file:
            yield file
            file.flush()
            with suppress(OSError):
                os.fchmod(file.fileno(), stat.S_IMODE(os.stat(target).st_mode))
            if nameless is not None:
                # Only with a folder descriptor does Python call linkat, which can follow the /proc link.
                os.link(f"/proc/self/fd/{nameless}", draft, src_dir_fd=nameless, follow_symlinks=True)
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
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
