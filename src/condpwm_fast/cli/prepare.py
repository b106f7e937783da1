"""From the shared options to a scan that is ready to run."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from ..errors import OptionError
from ..io.background import gc_share, read_background
from ..io.motifs import read_motifs
from ..io.output import protect_inputs
from ..io.regions import read_regions
from ..io.sequences import as_sources
from ..io.streams import Path
from ..messages import counted
from ..model.threshold import Threshold
from ..scanning.export import Export, Request
from ..scanning.pipeline import Pipeline, Settings
from .console import progress_bar, say, show_warning

Options = dict[str, Any]


def threshold_of(options: Options) -> Threshold:
    return Threshold.choose(options["specificity"], options["pvalue"], options["energy"])


def inputs_of(options: Options) -> list[Any]:
    inputs = [*options["files"], *options["model"], *options["regions"], options["background"]]
    if inputs.count("-") > 1:
        raise OptionError("standard input can be read only once; give '-' once")
    return inputs


def request_of(options: Options, layout: str) -> Request:
    regions = read_regions(options["regions"]) if options["regions"] else None
    return Request(layout, regions, options.get("qvalues", False), options.get("bits", False))


def pipeline_of(options: Options, files: Sequence[Path]) -> Pipeline:
    threshold = threshold_of(options)
    models = read_motifs(list(options["model"]), select=options["motif"])
    if options["background"] == "auto":
        gc = gc_share(files, skip_masked=options["skip_masked"], threads=options["threads"])
        if not options["quiet"]:
            say(f"condpwm: measured background: GC share {gc!r}")
    else:
        gc = read_background(options["background"])
    settings = Settings(
        models,
        threshold,
        options["gate"],
        options["overlaps"],
        gc,
        options["skip_masked"],
        options["threads"],
    )
    return Pipeline(settings, show_warning)


def _describe_cutoffs(pipeline: Pipeline) -> str:
    by_motif = pipeline.cutoffs()
    if len(by_motif) > 1:
        return f"E_c for each of {len(by_motif):,} motifs at {pipeline.settings.threshold}"
    (cutoffs,) = by_motif.values()
    if len(set(cutoffs.values())) == 1:
        return f"E_c = {max(cutoffs.values()):.5f}"
    return "E_c = " + " and ".join(f"{cutoff:.5f} ({detector})" for detector, cutoff in cutoffs.items())


@contextmanager
def exporting(options: Options, layout: str, outputs: Sequence[str | None]) -> Iterator[Export]:
    """Checks everything, lends out the run, and closes with one line."""
    started = time.perf_counter()
    threshold_of(options)
    protect_inputs(outputs, inputs_of(options))
    files = as_sources(options["files"])
    request = request_of(options, layout)
    with ExitStack() as stack:
        if options["background"] == "auto":
            from ..io.spool import rereadable

            files = stack.enter_context(rereadable(files))
        pipeline = pipeline_of(options, files)
        progress = stack.enter_context(progress_bar(files, request.regions is None, options["quiet"]))
        yield (export := Export(pipeline, files, request, show_warning, progress))
    if not options["quiet"]:
        say(
            f"condpwm: {counted(export.bases, 'base')}, {counted(export.hits, 'hit')}, "
            f"{_describe_cutoffs(pipeline)}, {time.perf_counter() - started:.2f} s"
        )
