"""`enrich`: the test, and the families, sites and report that follow from it."""

import os
from typing import Literal, get_args, overload

from ..arguments import MAX_SEED, whole_number
from ..errors import OptionError
from ..io.hits.layouts import choose_format
from ..io.motifs.sources import MotifSource, read_motifs
from ..io.output import make_folder, protect_inputs, together
from ..io.regions.options import RegionChoice
from ..messages import note
from ..model.threshold import Threshold
from ..peaks.best_sites import pipeline_for
from ..peaks.controls import Comparison, Control, cut_to_lengths, read_comparison
from ..peaks.enrichment import DEFAULT_PVALUE, FEWEST_PEAKS, Enrichment, GroupEnrichment, GroupMotif, strata_of
from ..peaks.families import EnrichedFamilies, Family, GroupFamilies, GroupFamily, family_rows
from ..peaks.groups import read_groups
from ..peaks.peak_input import PeakReading, check_room
from ..peaks.peak_sites import sites_in
from ..type_aliases import (
    Aliases,
    Direction,
    GeneList,
    GroupBy,
    HitFormat,
    Path,
    PeakSource,
    Progress,
    PromoterSpan,
    Regions,
    Untyped,
)
from .comparisons import Findings, Method, against_controls, between_groups

REPORT_FILE = "report.html"


def _with_like_lengths(comparison: Comparison) -> Comparison:
    """Longer controls of the user's own would leave most peaks with none like them."""
    peaks, controls = comparison.peaks, comparison.others
    if (
        comparison.kind != "given"
        or controls is None
        or 2 * (before := strata_of(peaks, controls).unmatched) < len(peaks)
    ):
        return comparison
    if not len(cut := cut_to_lengths(controls, peaks)) or 2 * strata_of(peaks, cut).unmatched > before:
        return comparison
    note("the controls are longer than the peaks, so each is cut to a peak's length around its centre")
    return comparison._replace(others=cut)


def _result(
    found: Findings, families: list[Family] | None
) -> Enrichment | EnrichedFamilies | GroupEnrichment | GroupFamilies:
    tests = found.tests
    if found.controls is not None:
        sizes = len(found.peaks), len(found.controls), tests[0].strata.unmatched
        return (
            Enrichment(tests[0].rows, *sizes)
            if families is None
            else EnrichedFamilies(family_rows(families, tests[0].rows), *sizes)
        )
    counts = (
        len(found.peaks),
        {each.group: each.size for each in tests},
        {each.group: each.strata.unmatched for each in tests},
    )
    if families is None:
        return GroupEnrichment((GroupMotif(*row, each.group) for each in tests for row in each.rows), *counts)
    return GroupFamilies(
        (GroupFamily(*row, each.group) for each in tests for row in family_rows(families, each.rows)), *counts
    )


@overload
def enrich(
    peaks: PeakSource, library: MotifSource, *, families: Literal[True], group_by: GroupBy, **options: Untyped
) -> GroupFamilies: ...
@overload
def enrich(
    peaks: PeakSource, library: MotifSource, *, families: Literal[False] = ..., group_by: GroupBy, **options: Untyped
) -> GroupEnrichment: ...
@overload
def enrich(
    peaks: PeakSource, library: MotifSource, *, families: Literal[True], group_by: None = ..., **options: Untyped
) -> EnrichedFamilies: ...
@overload
def enrich(
    peaks: PeakSource, library: MotifSource, *, families: Literal[False] = ..., group_by: None = ..., bins: None = ...,
    control: Control = ..., match: Literal["auto", "none"] = ..., direction: Direction = ...,
    regions: Regions | None = ..., around: int | None = ..., regions_from: Literal[0, 1] | None = ...,
    aliases: Aliases | None = ..., split: bool = ...,
    genes: Path | None = ..., promoters: PromoterSpan | None = ..., gene_list: GeneList | None = ...,
    pvalue: float = ..., keep_repeats: bool = ..., skip_masked: bool = ...,
    seed: int = ..., shuffles: int | None = ..., sites: Path | None = ..., control_sites: Path | None = ...,
    sites_format: HitFormat | None = ..., report: Path | None = ..., threads: int | None = ...,
    progress: Progress | None = ...,
) -> Enrichment: ...  # fmt: skip
def enrich(  # type: ignore[misc]
    peaks: PeakSource,
    library: MotifSource,
    *,
    families: bool = False,
    control: Control = None,
    match: Literal["auto", "none"] = "auto",
    direction: Direction = "enriched",
    group_by: GroupBy | None = None,
    bins: int | None = None,
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    pvalue: float = DEFAULT_PVALUE,
    keep_repeats: bool = False,
    skip_masked: bool = False,
    seed: int = 0,
    shuffles: int | None = None,
    sites: Path | None = None,
    control_sites: Path | None = None,
    sites_format: HitFormat | None = None,
    report: Path | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Enrichment | EnrichedFamilies | GroupEnrichment | GroupFamilies:
    """Tests each motif for a hit in more peaks than controls, or in more of one group of peaks than of the rest.

    Args:
        peaks: a FASTA of peaks, or a list or mapping of sequences; or, with `regions`, a genome.
        library: anything that `read_motifs` takes. An IUPAC word counts its exact matches.
        families: give one row for each family of enriched motifs that hit the same sites.
        control: "genome" draws windows like the peaks in length, GC and CpG, and is the default with `regions`.
            "shuffle" shuffles each peak, and is the default without. Or give more sequences, or other regions.
        match: "auto" compares only sequences of like length, GC share and CpG share. "none" is Fisher's plain test.
        direction: "enriched", "depleted" or "both".
        group_by: a column of the regions, a label for each peak, or a mapping from the regions' names to labels.
            Each group is then tested against the rest.
        bins: cut `group_by`'s numbers into so many groups of equal size.
        regions, regions_from, aliases, split: the peaks, as `Scanner.scan_file` takes them.
        genes, promoters, gene_list: take promoters as the peaks. With a list, the others are the default controls.
        around: take this many bases on each side of each summit, or else centre, in peaks and controls.
        pvalue: of a hit. A motif too short to reach it counts its best k-mers.
        keep_repeats: do not hide simple repeats, such as CACACA...
        skip_masked: treat lower-case bases as unknown.
        seed: of the controls.
        shuffles: how many of each peak. The default is 1.
        sites, control_sites: files for the hits behind the counts, in the genome's coordinates if there are regions.
        sites_format: of those files, as `Hits.save` takes it. The default is from their names.
        report: a folder for report.html. It needs the report extra.
        threads: the default is every core that the process may use.
        progress: called with a stage's name, its steps done, and its steps in all or 0.

    Returns:
        A row for each motif or family, best first; with `group_by`, for each group in turn.

    Raises:
        InputError: an input cannot be read, or holds too few or too short sequences.
        OptionError: an argument is out of range.
        OutputError: a file cannot be written.
    """
    arguments = dict(locals())
    for name, choices in (("match", ("auto", "none")), ("direction", get_args(Direction))):
        if arguments[name] not in choices:
            raise OptionError(f"{name} must be one of {', '.join(choices)}, not {arguments[name]!r}")
    if group_by is None and bins is not None:
        raise OptionError("--bins cuts a column of numbers, so it needs --group-by")
    if group_by is not None and any(each is not None for each in (control, shuffles, control_sites)):
        raise OptionError(
            "--group-by tests each group against the rest; leave out --control, --shuffles and --control-sites"
        )
    page_path = None if report is None else os.path.join(report, REPORT_FILE)
    protect_inputs([sites, control_sites, page_path], [peaks, library, control, regions, aliases, genes, gene_list])
    layouts = {path: choose_format(sites_format, path) for path in (sites, control_sites) if path is not None}
    if report is not None:
        from .enrichment_report import write_page

        make_folder(report)
    models = read_motifs(library)
    pipeline = pipeline_for(models, Threshold.choose(pvalue=pvalue), threads)
    options = PeakReading(
        choice=RegionChoice(regions, around, regions_from, aliases, split).with_genes(genes, promoters, gene_list),
        keep_repeats=keep_repeats,
        skip_masked=skip_masked,
        threads=threads,
        progress=progress,
        is_stranded=any(each.rna for each in models),
        with_names=bool(layouts),
    )
    method = Method(pipeline, pvalue, direction, match == "auto", options)
    narrowest = min(label.width for label in pipeline.labels)
    if group_by is None:
        comparison = read_comparison(peaks, control, options, FEWEST_PEAKS, seed, shuffles)
        check_room(comparison.peaks, narrowest, "the narrowest motif")
        found = against_controls(_with_like_lengths(comparison) if method.is_matched else comparison, method)
    else:
        groups = read_groups(peaks, group_by, bins, options, whole_number("seed", seed, 0, MAX_SEED))
        check_room(groups.peaks, narrowest, "the narrowest motif")
        found = between_groups(groups, method)
    related = found.families() if families or page_path else []
    with together():
        for path, layout in layouts.items():
            options.tell("writing sites")
            sequences = found.peaks if path == sites or found.controls is None else found.controls
            sites_in(pipeline, sequences, layout not in ("bed", "fimo")).save(path, format=layout)
        if page_path is not None:
            write_page(page_path, found, related, arguments)
    return _result(found, related if families else None)
