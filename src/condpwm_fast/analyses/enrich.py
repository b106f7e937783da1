"""`enrich`: the test, and the families, sites and report that follow from it."""

import os
from typing import Literal, overload

from ..io.hits.layouts import choose_format
from ..io.motifs.sources import MotifSource, read_motifs
from ..io.output import make_folder, protect_inputs, together
from ..io.regions.options import RegionChoice
from ..model.threshold import Threshold
from ..peaks.best_sites import pipeline_for
from ..peaks.controls import Control, check_matched, read_comparison
from ..peaks.enrichment import DEFAULT_PVALUE, FEWEST_PEAKS, Enrichment, enrichment
from ..peaks.families import EnrichedFamilies, find_families
from ..peaks.peak_input import PeakReading, check_room, source_name
from ..peaks.peak_sites import sites_in
from ..type_aliases import Aliases, HitFormat, Path, PeakSource, Progress, Regions, Untyped

REPORT_FILE = "report.html"


@overload
def enrich(
    peaks: PeakSource, library: MotifSource, *, families: Literal[True], **options: Untyped
) -> EnrichedFamilies: ...
@overload
def enrich(
    peaks: PeakSource, library: MotifSource, *, families: Literal[False] = ..., control: Control = ...,
    regions: Regions | None = ..., around: int | None = ..., regions_from: Literal[0, 1] | None = ...,
    aliases: Aliases | None = ..., split: bool = ..., pvalue: float = ...,
    keep_repeats: bool = ..., skip_masked: bool = ...,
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
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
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
) -> Enrichment | EnrichedFamilies:
    """Tests each motif for a hit in more peaks than controls.

    Args:
        peaks: a FASTA of peaks, or a list or mapping of sequences; or, with `regions`, a genome.
        library: anything that `read_motifs` takes. An IUPAC word counts its exact matches.
        families: give one row for each family of enriched motifs that hit the same sites.
        control: "genome" draws windows that match the peaks in length and GC share, and is the default with `regions`.
            "shuffle" shuffles each peak, and is the default without. Or give more sequences, or other regions.
        regions, regions_from, aliases, split: the peaks, as `Scanner.scan_file` takes them.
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
        A row for each motif or family, best first. Copies of a peak count once.

    Raises:
        InputError: an input cannot be read, or holds too few or too short sequences.
        OptionError: an argument is out of range.
        OutputError: a file cannot be written.
    """
    page_path = None if report is None else os.path.join(report, REPORT_FILE)
    protect_inputs([sites, control_sites, page_path], [peaks, library, control, regions, aliases])
    layouts = {path: choose_format(sites_format, path) for path in (sites, control_sites) if path is not None}
    if report is not None:
        from .enrichment_report import write_page

        make_folder(report)
    models = read_motifs(library)
    threshold = Threshold.choose(pvalue=pvalue)
    pipeline = pipeline_for(models, threshold, threads)
    options = PeakReading(
        choice=RegionChoice(regions, around, regions_from, aliases, split),
        keep_repeats=keep_repeats,
        skip_masked=skip_masked,
        threads=threads,
        progress=progress,
        is_stranded=any(each.rna for each in models),
        with_names=bool(layouts),
    )
    comparison = read_comparison(peaks, control, options, FEWEST_PEAKS, seed, shuffles)
    check_room(comparison.peaks, min(label.width for label in pipeline.labels), "the narrowest motif")
    if comparison.others is not None:
        check_matched(comparison.peaks, comparison.others)
    found = enrichment(pipeline, comparison.peaks, comparison.controls, progress)
    with together():
        for path, layout in layouts.items():
            options.tell("writing sites")
            sequences = comparison.peaks if path == sites else comparison.controls()
            sites_in(pipeline, sequences, layout not in ("bed", "fimo")).save(path, format=layout)
        if not families and page_path is None:
            return found
        options.tell("finding families")
        grouped = find_families(found, models, threshold, comparison.peaks, threads)
        if page_path is not None:
            title = source_name(peaks if regions is None else regions, "peaks")
            write_page(page_path, title, found, grouped, comparison, options, pvalue)
    return EnrichedFamilies((each.row() for each in grouped), found.peaks, found.controls) if families else found
