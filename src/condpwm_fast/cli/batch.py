import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Unpack

import click

from ..batch.executors import DaskClient
from ..batch.genomes import output_ending, plan_outputs, run_genomes
from ..errors import InputError, needs_extra
from ..io.output import protect_inputs
from ..messages import counted
from ..runtime import usable_cores
from ..type_aliases import Untyped
from .shared.console import report, say, show_warning, stage_progress
from .shared.options import GroupedCommand, HitOptions, column_options, scan_options
from .shared.prepare import hit_request, inputs_of, pipeline_of, request_of

CONNECT_SECONDS = 10


@contextmanager
def _dask_client(scheduler: str | None, workers: int) -> Iterator[DaskClient | None]:
    if scheduler is None:
        yield None
        return
    with needs_extra("dask", "--scheduler"):
        import distributed
    logging.disable()  # Dask logs a traceback for each call that meets a lost scheduler; we say it once
    cluster: Untyped = distributed.LocalCluster
    connect: Untyped = distributed.Client
    if scheduler == "local":
        # Even with no dashboard Dask takes its port, and warns if another cluster has it.
        quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        with (
            cluster(
                n_workers=workers, threads_per_worker=1, host="127.0.0.1", silence_logs="CRITICAL", **quiet
            ) as local,
            connect(local) as client,
        ):
            yield client
        return
    try:
        client = connect(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler}: {error}; check the address, or use 'local'"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=2)


@click.command("batch", cls=GroupedCommand)
@scan_options
@column_options
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for all results.")
@click.option("--compress", is_flag=True, help="Compress each output with BGZF.")
@click.option(
    "--scheduler", metavar="ADDRESS",
    help="A Dask scheduler, or 'local' to start a cluster on this machine. Workers must see the same "
    "files; each scan then has one thread unless -t is given. [default: one genome after another]",
)  # fmt: skip
def command(output: str, compress: bool, scheduler: str | None, **options: Unpack[HitOptions]) -> int:
    """Scan many genomes, to one output and one summary each.

    A rerun skips the genomes that are finished with the same settings. A bad genome is reported, the
    rest finish, and the exit code is 1.

    \b
    condpwm batch genomes/*.fa.gz -o hits --scheduler local
    """
    request = request_of(options, hit_request(options, "-"), shows_genes=True)
    settings = pipeline_of(options, options["files"]).settings
    plan = plan_outputs(options["files"], output, output_ending(request.layout, compress))
    protect_inputs(plan, inputs_of(options))
    if scheduler:
        settings = replace(settings, threads=settings.threads or 1)
    statuses: Counter[str] = Counter()
    workers = max(1, min(len(plan), usable_cores() // (settings.threads or 1)))
    with _dask_client(scheduler, workers) as client, stage_progress(options["quiet"]) as progress:
        progress("scanning genomes", 0, len(plan))
        for done, result in enumerate(run_genomes(settings, request, plan, client, show_warning), 1):
            statuses[result.status] += 1
            for warning in result.warnings:
                show_warning(f"{result.genome}: {warning}")
            if result.error:
                say(f"condpwm: error: {result.error}")
            elif not options["quiet"]:
                hits = counted(result.hits or 0, "hit")
                report(f"{result.status}: {result.output}, {hits} ({done} of {len(plan)})")
            progress("scanning genomes", done, len(plan))
    if not options["quiet"]:
        report(", ".join(f"{statuses[status]:,} {status}" for status in ("done", "skipped", "failed")))
    return 1 if statuses["failed"] else 0
