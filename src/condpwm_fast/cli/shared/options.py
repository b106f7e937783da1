"""Options that several commands share."""

from collections.abc import Callable
from typing import Literal, Protocol, TypedDict, TypeVar, get_args

import click

from ...io.hits.layouts import FORMATS
from ...messages import listeners
from ...model.threshold import GATES, STRANDS
from ...runtime import MAX_THREADS
from ...scanning.pipeline import OVERLAPS
from ...type_aliases import Gate, HitFormat, MatrixKind, Overlaps, Strand
from .console import hold_note

Command = TypeVar("Command", bound=Callable[..., object])


class LibraryOptions(TypedDict):
    motif: tuple[str, ...]
    pseudocount: float | None
    nsites: float | None
    strict: bool
    matrix_kind: MatrixKind | None


LIBRARY_KEYS = tuple(LibraryOptions.__annotations__)


class ModelOptions(LibraryOptions):
    model: tuple[str, ...]
    background: str | None


class ThresholdOptions(ModelOptions):
    specificity: float | None
    pvalue: float | None
    energy: float | None
    min_bits: float | None
    relative_score: float | None


class RunOptions(TypedDict):
    threads: int | None
    quiet: bool


class RegionOptions(RunOptions):
    regions: tuple[str, ...]
    around: int | None
    regions_from: Literal[0, 1] | None
    aliases: str | None
    split: bool
    genes: str | None
    promoters: str | None
    gene_list: str | None
    index: bool


class SiteOptions(ThresholdOptions, RunOptions):
    relax: bool


class ClusterOptions(SiteOptions, RegionOptions):
    skip_masked: bool
    span: int


class ScoreOptions(ModelOptions, RegionOptions):
    files: tuple[str, ...]
    gate: Gate
    strand: Strand | None
    names: bool
    genomic_coordinates: bool
    skip_masked: bool


class ScanOptions(SiteOptions, ScoreOptions):
    own_thresholds: bool
    overlaps: Overlaps


class PeakOptions(RegionOptions):
    keep_repeats: bool
    skip_masked: bool


class HitOptions(ScanOptions):
    layout: HitFormat | None
    bits: bool
    qvalues: bool


_HEADINGS = {
    "Motifs": "model motif pseudocount nsites strict matrix_kind background",
    "Threshold": "specificity pvalue energy min_bits relative_score own_thresholds relax",
    "Which sites count": "gate overlaps strand skip_masked keep_repeats best",
    "Regions": "regions around split regions_from aliases index genomic_coordinates",
    "Genes": "genes promoters gene_list",
    "Output": "output layout names bits qvalues summary order value nonzero compress",
    "Running": "threads quiet help",
}


class GroupedCommand(click.Command):
    """Its help lists the options under headings. One that has none is its own, and comes first."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        named = {"help" if "--help" in each.opts else each.name: each for each in options}
        records = {name: record for name, each in named.items() if (record := each.get_help_record(ctx))}
        groups = {
            heading: [records.pop(name) for name in names.split() if name in records]
            for heading, names in _HEADINGS.items()
        }
        for heading, rows in {"Options": list(records.values()), **groups}.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=24)


class _Decorator(Protocol):
    def __call__(self, command: Command, /) -> Command: ...


def _together(*decorators: _Decorator) -> _Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _listen_unless(_: click.Context, __: click.Parameter, quiet: bool) -> bool:
    listeners[:] = [(lambda _: None) if quiet else hold_note]
    return quiet


quiet_option = click.option(
    "-q", "--quiet", is_flag=True, callback=_listen_unless, help="Print only warnings and errors."
)
matrix_kind_option = click.option(
    "--matrix-kind", type=click.Choice(get_args(MatrixKind), case_sensitive=False),
    help="What the numbers in a motif file are. 'bits' and 'nats' are log-odds scores. 'energy' is in nats, and lower "
    "is better. [default: as the file states, else guessed from the values]",
)  # fmt: skip
threads_option = click.option(
    "-t", "--threads", type=click.IntRange(1, MAX_THREADS), metavar="N",
    help="The number of threads. It does not change the output. [default: all available cores]",
)  # fmt: skip
library_options = _together(
    click.option(
        "--motif", multiple=True, metavar="NAME",
        help="Use only the motifs with this ID or factor name. Repeatable.",
    ),
    click.option(
        "--pseudocount", type=float, metavar="B",
        help="Added to each count of a base. With 0, a base that has no count is in no hit. [default: 0.1, or a "
        "model file's own]",
    ),
    click.option(
        "--nsites", type=float, metavar="N",
        help="The number of sites behind a motif's probabilities. [default: as the file states, else 20]",
    ),
    click.option("--strict", is_flag=True, help="Stop at a malformed motif. By default it is skipped or fixed."),
    matrix_kind_option,
)  # fmt: skip


relax_option = click.option(
    "--relax", is_flag=True,
    help="Let a motif that is too short to reach the threshold report its best-scoring sites. Otherwise it has none.",
)  # fmt: skip


def _model_options(model: str) -> _Decorator:
    return _together(
        click.option(
            "-m", "--model", multiple=True, default=[model], metavar="MODEL",
            help="The motifs to look for. Built in are 'dorsal' and 'dorsoventral' (Dorsal, Twist and Zelda). Or give "
            "a model or motif file (MEME, JASPAR, TRANSFAC, HOMER, CIS-BP and more), or a folder or zip of them. Or "
            "name JASPAR motifs, as in jaspar:insects, jaspar:MA0022.1 or jaspar:bcd. Or give an IUPAC word. "
            f"Repeatable. [default: {model}]",
        ),
        library_options,
        click.option(
            "--background", metavar="B",
            help="The base composition of random DNA. Give a GC share (0.43), A,C,G,T frequencies or a MEME background "
            "file. 'auto' measures the whole input. [default: uniform]",
        ),
    )  # fmt: skip


def _threshold_options(model: str, threshold: str) -> _Decorator:
    return _together(
        _model_options(model),
        click.option(
            "--specificity", type=float, metavar="V",
            help="The share of random windows that pass the model's pooled matrix. For a plain PWM, it is the p-value. "
            f"[default: {threshold}]",
        ),
        click.option(
            "--pvalue", type=float, metavar="P",
            help="Set the threshold as a p-value: the share of random windows that score at least as well.",
        ),
        click.option("--energy", type=float, metavar="E", help="Set it as an energy, in nats. Lower is stricter."),
        click.option("--min-bits", type=float, metavar="B", help="Set it as a log-odds score, in bits."),
        click.option(
            "--relative-score", type=float, metavar="R",
            help="Set it as a share of each motif's score range, from 0 for the worst site to 1 for the best.",
        ),
    )  # fmt: skip


def site_options(model: str, threshold: str) -> _Decorator:
    """For the commands that are built on a scan, with their defaults."""
    return _together(_threshold_options(model, threshold), relax_option, threads_option, quiet_option)


threshold_options = _threshold_options("dorsal", "1e-4")
region_options = _together(
    click.option(
        "--regions", multiple=True, metavar="FILE",
        help="Use only these regions: BED, narrowPeak, MACS or HOMER peaks, GFF, a table, peak names, or chr:start-end "
        "(1-based). Repeatable.",
    ),
    click.option(
        "--regions-from", type=click.Choice(["0", "1"]), callback=lambda _, __, text: text and int(text),
        help="Whether the regions' starts count from 0, as in BED, or from 1. [default: by their format]",
    ),
    click.option(
        "--aliases", metavar="FILE",
        help="Other names for the chromosomes, as in UCSC's chromAlias.txt. Not needed for a 'chr' prefix.",
    ),
    click.option(
        "--around", type=click.IntRange(0), metavar="N",
        help="Take N bases on each side of each region's summit, or else its centre.",
    ),
    click.option("--split", is_flag=True, help="Take each block of a BED12 as a region, so that introns are left out."),
    click.option(
        "--genes", metavar="FILE",
        help="An annotation: GTF, GFF3, BED6, BED12 or a UCSC gene table. In scan, clusters and variants, each row "
        "gains its nearest gene. plot draws the genes.",
    ),
    click.option(
        "--promoters", metavar="UP:DOWN",
        help="Take each gene's promoter as a region: UP bases before its outermost TSS, and DOWN from it on, as in "
        "500:100.",
    ),
    click.option(
        "--gene-list", metavar="FILE",
        help="Use only these genes, by name or identifier. enrich tests their promoters against the other promoters.",
    ),
    click.option(
        "--index", is_flag=True,
        help="Build each FASTA's .fai (and .gzi) index if it is missing or stale. Then only the regions are read.",
    ),
)  # fmt: skip
skip_masked_option = click.option("--skip-masked", is_flag=True, help="Treat lower-case (soft-masked) bases as N.")
_window_options = _together(
    click.argument("files", nargs=-1, required=True, metavar="FILE..."),
    click.option(
        "--gate", type=click.Choice(list(GATES), case_sensitive=False), default="or",
        help="Which matrix of a conditional model scores a site. DC is for sites near the partner, DU for the rest, "
        "and CB pools both. 'or' (the default) takes the better of DC and DU. 'context' takes DC only where the "
        "partner is near.",
    ),
    click.option(
        "--strand", type=click.Choice(list(STRANDS), case_sensitive=False),
        help="The strand to scan. 'sense' and 'antisense' follow each region's own strand. "
        "[default: sense for an RNA motif, else both]",
    ),
    region_options,
    click.option("--names", is_flag=True, help="Add the peak's and the factor's names, as region and motif_name."),
    click.option(
        "--genomic-coordinates", is_flag=True,
        help="Report genome coordinates, taken from FASTA headers as bedtools getfasta, samtools or UCSC write them.",
    ),
    skip_masked_option,
    threads_option,
    quiet_option,
)  # fmt: skip
score_options = _together(_model_options("dorsal"), _window_options)
scan_options = _together(
    threshold_options,
    relax_option,
    click.option("--own-thresholds", is_flag=True, help="Use the threshold that a HOMER file gives each motif."),
    click.option(
        "--overlaps", type=click.Choice(OVERLAPS), default="mask",
        help="'mask' (the default) keeps the best of a motif's overlapping hits; 'keep' keeps all.",
    ),
    _window_options,
)  # fmt: skip
cluster_options = _together(
    region_options,
    click.option(
        "--span", default=1000, metavar="N", show_default=True, help="A cluster's sites start within N bases."
    ),
    skip_masked_option,
    site_options("dorsoventral", "--pvalue 1e-3"),
)
peak_options = _together(
    region_options,
    click.option("--keep-repeats", is_flag=True, help="Do not hide simple repeats, such as CACACA..., in peaks."),
    skip_masked_option,
    threads_option,
    quiet_option,
)
control_options = _together(
    click.option(
        "--control", multiple=True, metavar="genome|shuffle|FILE",
        help="The background. 'genome' draws windows like the peaks in length, GC and CpG. 'shuffle' shuffles "
        "the peaks. Or give your own controls, as FASTA or regions, in one file or several. "
        "[default: genome with --regions, else shuffle]",
    ),
    click.option("--shuffles", type=int, metavar="N", help="How many shuffles of each peak. [default: 1]"),
)  # fmt: skip
column_options = _together(
    click.option(
        "--format", "layout", type=click.Choice(list(FORMATS), case_sensitive=False),
        help="The output format. [default: from the output's name, else tsv]",
    ),
    click.option("--bits", is_flag=True, help="Add each hit's log-odds score in bits."),
    click.option("--qvalues", is_flag=True, help="Add Benjamini-Hochberg q-values. Output waits until the scan ends."),
)  # fmt: skip
output_option = click.option(
    "-o", "--output", default="-", metavar="OUT",
    help="The output file. A name ending in .gz is compressed with BGZF. [default: standard output]",
)  # fmt: skip
