"""From the shared options to a scan that is ready to run."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, cast

from ...errors import OptionError
from ...io.background import gc_share, read_background
from ...io.hits.layouts import choose_format
from ...io.motifs.sources import read_motifs
from ...io.output import open_output, protect_inputs
from ...io.regions.options import RegionChoice
from ...io.sequences.files import as_sources
from ...messages import counted, note
from ...model.counts import is_word
from ...model.model import Model
from ...model.naming import may_be_a_factor
from ...model.threshold import KINDS, Threshold
from ...results.result import Row, write_parts
from ...runtime import Workers
from ...scanning.file_scan import FileScan, Request
from ...scanning.pipeline import Pipeline
from ...type_aliases import Path, Untyped
from .console import hold_note, progress_bar, report, show_warning
from .options import (
    HitOptions,
    LibraryOptions,
    PeakOptions,
    RegionOptions,
    ScanOptions,
    ScoreOptions,
    SiteOptions,
    ThresholdOptions,
)

if TYPE_CHECKING:
    from ...results.rows import Rows


def threshold_of(options: ThresholdOptions) -> Threshold:
    return Threshold.choose(
        options["specificity"], options["pvalue"], options["energy"], options["min_bits"], options["relative_score"]
    )


def as_scan_options(
    options: SiteOptions | ScoreOptions, files: Sequence[str], pvalue: float | None = None
) -> ScanOptions:
    """Fills in what a command has no option for. `pvalue` is its default threshold."""
    unset = dict.fromkeys(("strand", "names", "genomic_coordinates", "skip_masked", "own_thresholds", "relax", *KINDS))
    filled = {**unset, "files": tuple(files), "gate": "or", "overlaps": "mask", **options}
    if all(filled[kind] is None for kind in KINDS):
        filled["pvalue"] = pvalue
    return cast(ScanOptions, filled)


def region_inputs(options: RegionOptions) -> list[str | None]:
    return [*options["regions"], options["aliases"], options["genes"], options["gene_list"]]


def inputs_of(options: ScanOptions) -> list[str | None]:
    return read_once([*options["files"], *options["model"], options["background"], *region_inputs(options)])


def read_once(inputs: list[str | None]) -> list[str | None]:
    if inputs.count("-") > 1:
        raise OptionError("standard input can be read only once; give '-' once")
    return inputs


def regions_of(options: RegionOptions, shows_genes: bool) -> RegionChoice:
    choice = RegionChoice(
        options["regions"] or None, options["around"], options["regions_from"], options["aliases"], options["split"]
    )
    return choice.with_genes(options["genes"], options["promoters"], options["gene_list"], shows_genes)


def wants_gene_columns(options: RegionOptions) -> bool:
    """Whether --genes is there for them alone, so that a format with no room must be refused."""
    return options["genes"] is not None and options["promoters"] is None


def request_of(options: ScanOptions, request: Request, shows_genes: bool = False) -> Request:
    """Adds what all scanning commands can ask for. Where no gene is shown, promoters bring their names."""
    names = request.names or options["names"] or (options["promoters"] is not None and not shows_genes)
    return request._replace(names=names, genomic_coordinates=options["genomic_coordinates"]).within(
        regions_of(options, shows_genes)
    )


def hit_request(options: HitOptions, output: str, best: bool = False) -> Request:
    layout = choose_format(
        options["layout"], output, options["qvalues"] or options["bits"], options["names"], wants_gene_columns(options)
    )
    return Request(layout, qvalues=options["qvalues"], bits=options["bits"], best=best)


def build_indexes(files: Sequence[str], threads: int | None) -> None:
    from ...io.sequences.indexing import index_fasta

    for path in files:
        index_fasta(path, threads=threads)


def arguments_of(options: Mapping[str, object], *used: str) -> dict[str, Untyped]:
    """All but those that the command has `used` itself. So a function that lacks one fails, and none is dropped."""
    kept = options.keys() - {"quiet", "index", *used}
    return {key: None if options[key] == () else options[key] for key in kept}


def prepare_peaks(
    peaks: str, options: PeakOptions, outputs: Sequence[str | None], inputs: Sequence[str | None]
) -> None:
    protect_inputs(outputs, read_once([peaks, *region_inputs(options), *inputs]))
    if options["index"]:
        build_indexes([peaks], options["threads"])


@contextmanager
def rows_output(kind: "type[Rows[Row]]", path: str) -> "Iterator[Callable[[Rows[Row]], None]]":
    """Gives a function that writes the rows, so that a bad name is found before the work is done."""
    layout = kind._format_of(path)
    with open_output(path) as file:
        yield lambda rows: write_parts([rows], layout, path, file, Workers(1))


def check_words(sources: Iterable[str | None]) -> None:
    """The warning waits with the notes, so that a refusal stays one line."""
    for word in filter(None, sources):
        if is_word(word) and may_be_a_factor(word) and not os.path.isfile(word):
            hold_note(
                f"warning: {word!r} is read as the IUPAC word {word.upper()}; for the factor of that name, "
                f"use -m jaspar:{word}, or a library with --motif {word}"
            )


def models_of(sources: Sequence[str], options: LibraryOptions, whole: bool = False) -> list[Model]:
    """With `whole`, --motif does not apply."""
    check_words(sources)
    return read_motifs(
        list(sources),
        select=None if whole else options["motif"],
        pseudocount=options["pseudocount"],
        nsites=options["nsites"],
        strict=options["strict"],
        matrix_kind=options["matrix_kind"],
    )


def pipeline_of(options: ScanOptions, files: Sequence[Path], has_threshold: bool = True) -> Pipeline:
    models = models_of(options["model"], options)
    if options["background"] == "auto":
        gc = gc_share(files, skip_masked=options["skip_masked"], threads=options["threads"])
        note(f"measured background: GC share {gc!r}")
    else:
        gc = read_background(options["background"])
    pipeline = Pipeline.of(
        models,
        {kind: options[kind] for kind in KINDS} if has_threshold else None,  # type: ignore[literal-required]
        show_warning,
        own="stated" if options["own_thresholds"] else None,
        gc=gc,
        gate=options["gate"],
        overlaps=options["overlaps"],
        strand=options["strand"],
        relax=bool(options["relax"]),
        skip_masked=bool(options["skip_masked"]),
        threads=options["threads"],
    )
    if options["index"]:
        build_indexes(options["files"], options["threads"])
    return pipeline


def _describe_cutoffs(pipeline: Pipeline) -> str:
    by_motif = pipeline.cutoffs()
    if len(by_motif) > 1:
        return f"E_c for each of {len(by_motif):,} motifs at {pipeline.settings.describe_threshold()}"
    (cutoffs,) = by_motif.values()
    if len(set(cutoffs.values())) == 1:
        return f"E_c = {max(cutoffs.values()):.5f}"
    return "E_c = " + " and ".join(f"{cutoff:.5f} ({detector})" for detector, cutoff in cutoffs.items())


@contextmanager
def prepared_pipeline(
    options: ScanOptions, outputs: Sequence[str | None], has_threshold: bool = True
) -> Iterator[tuple[Pipeline, Sequence[Path]]]:
    """With the files to scan, which are copies where a pipe had to be read for its background."""
    threshold_of(options)
    protect_inputs(outputs, inputs_of(options))
    files: Sequence[Path] = options["files"]
    as_sources(files)
    with ExitStack() as stack:
        if options["background"] == "auto":
            from ...io.spool import rereadable

            files = stack.enter_context(rereadable(files))
        yield pipeline_of(options, files, has_threshold), files


@contextmanager
def file_scan(
    options: ScanOptions, outputs: Sequence[str | None], request: Request, shows_genes: bool = False
) -> Iterator[FileScan]:
    """Checks everything, lends out the run, and closes with one line."""
    started = time.perf_counter()
    inputs_of(options)  # before the regions can use up standard input
    request = request_of(options, request, shows_genes)
    with (
        prepared_pipeline(options, outputs) as (pipeline, files),
        progress_bar(files, request.regions is None, options["quiet"]) as progress,
    ):
        yield (scan := FileScan(pipeline, files, request, show_warning, progress))
    if not options["quiet"]:
        report(
            f"{counted(scan.bases, 'base')}, {counted(scan.hits, 'hit')}, "
            f"{_describe_cutoffs(pipeline)}, {time.perf_counter() - started:.2f} s"
        )
