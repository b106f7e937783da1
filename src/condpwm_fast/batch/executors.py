"""Runs jobs on a Dask client or any concurrent.futures executor, but only on workers of this version."""

import pickle
import types
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

from .._version import __version__
from ..errors import InputError, Warn
from ..type_aliases import Untyped

if TYPE_CHECKING:
    from concurrent.futures import Executor

Result = TypeVar("Result")

POLL_SECONDS = 1.0


class DaskClient(Protocol):
    def get_executor(self) -> object: ...


AnyExecutor: TypeAlias = "Executor | DaskClient"


def _run_if_same_version(package: str, version: str, job: bytes) -> object:
    """It uses no global name, so that Dask can send it whole to a worker that has another version, or none."""
    import importlib
    import pickle
    import platform

    try:
        found = f"condpwm-fast {importlib.import_module(package).__version__}"
    except ImportError:
        found = "no condpwm-fast"
    if found != f"condpwm-fast {version}":
        raise RuntimeError(f"a worker on {platform.node()} has {found}; install version {version} there")
    return pickle.loads(job)()


def _await_on_dask(client: Untyped, future: Untyped, warn: Warn) -> None:
    """Dask would wait in silence for ever for a worker, and take a lost scheduler for a failure of each job."""
    address, said_waiting = client.scheduler and client.scheduler.address, False
    while future.status != "finished" and future.status != "error":
        with suppress(Exception):  # the job's own failure is reported later, and a lost scheduler just below
            future.result(timeout=POLL_SECONDS)
        try:
            has_workers = future.status == "finished" or bool(client.nthreads())
        except Exception:  # Dask raises many kinds
            raise InputError(
                f"lost the Dask scheduler{f' at {address}' if address else ''}; "
                "run again, and the finished genomes will be skipped"
            ) from None
        if future.status == "cancelled":
            return
        if not has_workers and not said_waiting:
            warn(f"the Dask scheduler at {address} has no workers; waiting for one")
        said_waiting = not has_workers


def run_jobs(jobs: Sequence[Callable[[], Result]], executor: Untyped, warn: Warn) -> Iterator[Result | Exception]:
    """Each job's result, or else what the executor raised for it, in order."""
    package = __name__.partition(".")[0]
    on_dask = hasattr(executor, "get_executor")
    guard = types.FunctionType(_run_if_same_version.__code__, {}) if on_dask else _run_if_same_version
    options = {"pure": False} if on_dask else {}  # or else Dask would reuse an earlier run's results
    futures = [executor.submit(guard, package, __version__, pickle.dumps(job), **options) for job in jobs]
    try:
        for future in futures:
            if on_dask:
                _await_on_dask(executor, future, warn)
            try:
                yield future.result()
            except Exception as error:  # whatever the executor lost, the other jobs still count
                yield error
    finally:
        for future in futures:
            if not future.done():
                with suppress(Exception):  # the scheduler may be gone
                    future.cancel()
