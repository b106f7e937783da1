"""Many genomes, one output each, on any executor."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

from .._version import __version__
from ..arguments import as_list
from ..errors import CondpwmError, InputError, OptionError, OutputError, Warn, warn
from ..io.hits import layouts
from ..io.output import make_folder, protect_inputs
from ..io.regions.options import RegionChoice
from ..io.sequences.files import is_path
from ..io.streams import reading
from ..messages import muted
from ..model.document import to_json
from ..scanning.file_scan import FileScan, Request
from ..scanning.pipeline import Pipeline, Settings
from ..type_aliases import Aliases, GeneList, HitFormat, Path, PromoterSpan, Regions, Status
from .executors import AnyExecutor, run_jobs
from .resume import SUMMARY_ENDING, Run, check_owner, is_finished, read_earlier, set_aside
from .summary import write_with_summary

if TYPE_CHECKING:
    from ..scanning.scanner import Scanner

_SEQUENCE_ENDING = re.compile(r"(?i)(\.(fa|fasta|fna|fas|ffn|seq|2bit))?(\.b?gz)?$")


class GenomeResult(NamedTuple):
    """What became of one genome. `hits` is None if it failed, and `error` is None otherwise."""

    genome: str
    output: str
    status: Status
    hits: int | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()


def _fingerprint(settings: Settings, request: Request) -> str:
    """Covers all that shapes an output. Threads, kernel and chunk size do not."""
    shaping = replace(settings, models=(), threads=None, kernel=None, chunk_size=None)
    text = repr((__version__, shaping, request, [to_json(model) for model in settings.models]))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _scan_genome(settings: Settings, request: Request, fingerprint: str, genome: str, output: str) -> GenomeResult:
    """Safe to run twice, as a scheduler does when it loses a worker."""
    warnings: list[str] = []
    try:
        with reading(genome):
            status = os.stat(genome)
        run = Run(
            settings=fingerprint,
            genome=genome,
            size=status.st_size,
            modified=status.st_mtime_ns,
            changed=status.st_ctime_ns,
        )
        if earlier := read_earlier(output):
            if is_finished(earlier, run, output):
                return GenomeResult(genome, output, "skipped", earlier.hits)
            check_owner(earlier, run, output)
        scan = FileScan(Pipeline(settings, lambda _: None), [genome], request, warnings.append)
        with set_aside(output, warnings.append) if not earlier and os.path.isfile(output) else nullcontext(), muted():
            write_with_summary(scan, output, output + SUMMARY_ENDING, {"run": run})
    except CondpwmError as error:
        return GenomeResult(genome, output, "failed", error=str(error))
    return GenomeResult(genome, output, "done", scan.hits, warnings=tuple(warnings))


def plan_outputs(genomes: Iterable[object], folder: Path, ending: str) -> dict[str, str]:
    """Each output's genome. Paths are absolute, since workers have their own working folder."""
    plan: dict[str, str] = {}
    for genome in genomes:
        if not is_path(genome) or genome == "-":
            raise InputError(f"each genome must be a file's path, not {genome!r}")
        stem = _SEQUENCE_ENDING.sub("", os.path.basename(os.path.abspath(genome)), count=1)
        output = os.path.join(os.path.abspath(folder), stem + ending)
        if output in plan:
            raise OutputError(f"{plan[output]} and {os.fspath(genome)} would both write {output}; rename or link one")
        plan[output] = os.path.abspath(genome)
    protect_inputs([*plan, *(output + SUMMARY_ENDING for output in plan)], plan.values())
    make_folder(folder)
    return plan


def output_ending(layout: HitFormat, compress: bool) -> str:
    if compress and layout == "parquet":
        raise OptionError("Parquet is compressed already; leave compression off")
    return layouts.FORMATS[layout] + (".gz" if compress else "")


def run_genomes(
    settings: Settings, request: Request, plan: dict[str, str], executor: "AnyExecutor | None", warn: Warn
) -> Iterator[GenomeResult]:
    """Results in the order of the plan."""
    fingerprint = _fingerprint(settings, request)
    jobs = [partial(_scan_genome, settings, request, fingerprint, genome, output) for output, genome in plan.items()]
    outcomes = (job() for job in jobs) if executor is None else run_jobs(jobs, executor, warn)
    for outcome, (output, genome) in zip(outcomes, plan.items(), strict=True):
        if isinstance(outcome, Exception):
            yield GenomeResult(genome, output, "failed", error=f"{genome}: {str(outcome) or type(outcome).__name__}")
        else:
            yield outcome


def scan_genomes(
    scanner: "Scanner",
    genomes: Path | Iterable[Path],
    folder: Path,
    *,
    executor: "AnyExecutor | None" = None,
    format: HitFormat = "tsv",
    compress: bool = False,
    regions: Regions | None = None,
    qvalues: bool = False,
    bits: bool = False,
    around: int | None = None,
    names: bool = False,
    genomic_coordinates: bool = False,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
) -> list[GenomeResult]:
    """Writes one file of hits and one summary for each genome. A failure is reported, not raised.

    Args:
        scanner: the models and settings.
        genomes: their files' paths. One that is finished with the same settings is skipped.
        folder: for the outputs; it is made if need be.
        executor: a Dask client or any concurrent.futures executor. Without one, genomes take turns.
        format: "tsv", "bed", "gff3", "fimo" or "parquet".
        compress: write BGZF.
        regions, around, names, genomic_coordinates, regions_from, aliases, split: as `Scanner.scan_file` takes them.
        genes, promoters, gene_list: as `Scanner.scan_file` takes them. Each row gains its nearest gene's three fields.
        qvalues, bits: add these columns.

    Returns:
        One result for each genome, in order.

    Raises:
        InputError: a genome is not a path, the regions cannot be read, or the Dask scheduler is lost.
        OutputError: two genomes would write one file, or the folder cannot be made.
        OptionError: the format is unknown, or at odds with another argument.
    """
    if not hasattr(scanner, "_pipeline"):
        raise OptionError(f"scan_genomes takes a Scanner first, not {type(scanner).__name__}")
    layout = layouts.choose_format(format, "-", qvalues or bits, names, genes is not None and promoters is None)
    request = Request(layout, None, qvalues, bits, names, False, genomic_coordinates)
    choice = RegionChoice(regions, around, regions_from, aliases, split)
    request = request.within(choice.with_genes(genes, promoters, gene_list, are_shown=True))
    plan = plan_outputs(as_list(genomes), folder, output_ending(layout, compress))
    return list(run_genomes(scanner._pipeline.settings, request, plan, executor, warn))
