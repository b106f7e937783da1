"""What an earlier run left in a batch's folder: whose it is, and whether it is still whole."""

import hashlib
import itertools
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, TypedDict

from ..errors import OutputError, Warn

SUMMARY_ENDING = ".summary.json"


class Run(TypedDict):
    """All that shapes an output. `changed` is a time stamp that no tool can set back."""

    settings: str
    genome: str
    size: int
    modified: int
    changed: int


class Earlier(NamedTuple):
    """From a summary of any release. Those of 0.1.0 have no digest, so they prove whose an output is, but no more."""

    run: Run
    hits: int
    digest: str | None


def _digest_of(path: str) -> str | None:
    with suppress(OSError), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def read_earlier(output: str) -> Earlier | None:
    with (
        suppress(OSError, ValueError, KeyError, TypeError, RecursionError),
        open(output + SUMMARY_ENDING, "rb") as file,
    ):
        summary = json.load(file)
        if isinstance(summary["run"]["genome"], str):
            return Earlier(summary["run"], int(summary["hits"]), summary.get("output_sha256"))
    return None


def is_finished(earlier: Earlier, run: Run, output: str) -> bool:
    return earlier.run == run and earlier.digest is not None and earlier.digest == _digest_of(output)


def check_owner(earlier: Earlier, run: Run, output: str) -> None:
    """The same file under another path, or moved with its size and time stamp, is the same genome."""
    owner = earlier.run["genome"]
    try:
        is_same = os.path.samefile(owner, run["genome"])
    except (OSError, ValueError):
        is_same = earlier.run.get("size") == run["size"] and earlier.run.get("modified") == run["modified"]
    if not is_same and os.path.exists(output):
        raise OutputError(
            f"{run['genome']} would replace {output}, the result for {owner}; "
            "link the genome under another name, choose another folder, or remove that result"
        )


@contextmanager
def set_aside(output: str, warn: Warn) -> Iterator[None]:
    """Keeps a copy of an output that no summary accounts for, unless it ends up as it was."""
    spare = next(name for number in itertools.count(1) if not os.path.lexists(name := f"{output}.earlier{number}"))
    try:
        try:
            os.link(output, spare)
        except OSError:
            shutil.copyfile(output, spare)
    except OSError as error:
        raise OutputError(f"cannot keep a copy of {output}: {error.strerror}; move it out of the way") from None
    try:
        yield
    finally:
        if _digest_of(spare) == _digest_of(output):
            os.unlink(spare)
        else:
            warn(f"{output} already existed, with no summary to say which genome it was for; it is kept as {spare}")
