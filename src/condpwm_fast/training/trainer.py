"""`train`, for either kind of input."""

import os
from collections.abc import Iterable, Mapping
from typing import Literal

from ..arguments import MAX_SEED, whole_number
from ..errors import OptionError
from ..io.motifs.sources import MotifSource, load_model, read_motifs
from ..io.regions.options import RegionChoice
from ..model.counts import PSEUDOCOUNT
from ..model.model import MatrixPartner, Model
from ..type_aliases import (
    Aliases,
    GeneList,
    MatrixKind,
    MatrixLike,
    Method,
    Path,
    PeakSource,
    Progress,
    PromoterSpan,
    Regions,
    SequenceFiles,
    Untyped,
)
from .from_sites import PartnerSource, WindowLike, partner_sources, train_from_sites


def _refuse(purpose: str, **given: object) -> None:
    if names := [name for name, value in given.items() if value is not None]:
        raise OptionError(f"--{names[0].replace('_', '-')} is for training from {purpose}; leave it out")


def _unless(value: object, default: object) -> object:
    return None if value == default else value


def _of_kind(source: Untyped, kind: MatrixKind) -> Untyped:
    """Words, models and JASPAR's motifs have but one reading, so they pass."""
    if isinstance(source, Model | MatrixPartner) or (isinstance(source, str) and not os.path.exists(source)):
        return source
    return read_motifs(source, matrix_kind=kind)


def _partner_models(partner: object) -> list[Model]:
    return read_motifs(
        Model(each.name, {"CB": each.counts}, pseudocount=each.pseudocount) if isinstance(each, MatrixPartner) else each
        for each in partner_sources(partner)
    )


def train(
    sites: Regions | None = None,
    sequences: SequenceFiles | None = None,
    *,
    partner: PartnerSource | Iterable[PartnerSource | MatrixLike] | None = None,
    window: WindowLike | Iterable[WindowLike] | None = None,
    width: int | None = None,
    dc: Path | None = None,
    du: Path | None = None,
    name: str = "model",
    method: Method = "bottom-up",
    restarts: int = 1000,
    seed: int = 0,
    weights: Path | Mapping[str, float] | None = None,
    pseudocount: float = PSEUDOCOUNT,
    partner_pvalue: float | None = None,
    partner_energy: float | None = None,
    peaks: PeakSource | None = None,
    anchor: MotifSource | None = None,
    library: MotifSource | None = None,
    control: PeakSource | Regions | None = None,
    shuffles: int | None = None,
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    keep_repeats: bool = False,
    skip_masked: bool = False,
    matrix_kind: MatrixKind | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Model:
    """Builds a conditional model from known sites, or from peaks.

    Args:
        sites: FASTA blocks around known sites, or their places as `Scanner.scan_file` takes regions.
        sequences: the sequence file or files that the sites lie in.
        partner: an IUPAC word, a MatrixPartner, anything that `load_model` takes, or a list of those.
            With peaks it is optional, and is tried in place of the library.
        window: (min, max), "min:max", or a list of those. The default is 0:30, 31:60 and 61:90.
        width: of the motif. The default is 9, or the length of aligned sites.
        dc, du: in place of sites and sequences, two FASTA files of aligned sites.
        name: the model's.
        method: "bottom-up" aligns each class alone; "top-down" aligns all sites and then splits them.
        restarts: random starts of each alignment.
        seed: of those starts; with peaks, of the controls and folds.
        weights: by sequence name, as a mapping or a two-column file.
        pseudocount: added to each count.
        partner_pvalue, partner_energy: the threshold of a partner that is a matrix. The default is p = 1e-3.
        peaks, control, shuffles, regions, around, keep_repeats, skip_masked, threads: in place of sites, as `enrich`
            takes them.
        regions_from, aliases, split: for the regions or the sites' places, as `Scanner.scan_file` takes them.
        genes, promoters, gene_list: take promoters as the regions, as `Scanner.scan_file` does.
        matrix_kind: of the anchor, the library and the partners, as `read_motifs` takes it.
        anchor: the motif that the peaks are for. By default the library's three most enriched compete.
        library: the motifs among which to seek the peaks' partner.
        progress: with peaks, called with a stage's name, its steps done and its steps in all.

    Returns:
        From sites, the model of the most informative partner and window; its `training` holds the settings, each
        candidate's I(S;C), and the loci. From peaks, a conditional model if that wins on held-out peaks, and else
        the best plain PWM; `training["peaks"]` holds the test and its verdict.

    Raises:
        InputError: a file cannot be read, no site is found, a class has fewer than five, or peaks are too few.
        OptionError: an argument is out of range, or at odds with another.
    """
    if matrix_kind is not None:
        anchor, library = (each if each is None else _of_kind(each, matrix_kind) for each in (anchor, library))
        partner = None if partner is None else [_of_kind(each, matrix_kind) for each in partner_sources(partner)]
    if peaks is None:
        _refuse("peaks", anchor=anchor, library=library, control=control, regions=regions, around=around)
        _refuse("peaks", keep_repeats=keep_repeats or None, skip_masked=skip_masked or None, shuffles=shuffles)
        _refuse("peaks", split=split or None, genes=genes, promoters=promoters, gene_list=gene_list)
        if partner is None:
            raise OptionError("give --peaks, or known sites and their --partner")
        return train_from_sites(
            RegionChoice(sites, None, regions_from, aliases), sequences, partner, window=window, width=width, dc=dc,
            du=du, name=name, method=method, restarts=restarts, seed=seed, weights=weights, pseudocount=pseudocount,
            partner_pvalue=partner_pvalue, partner_energy=partner_energy,
        )  # fmt: skip
    from ..peaks.peak_input import PeakReading
    from .from_peaks import Candidates, train_from_peaks

    _refuse("known sites", sites=sites, sequences=sequences, window=window, width=width, dc=dc, du=du, weights=weights)
    _refuse("known sites", partner_pvalue=partner_pvalue, partner_energy=partner_energy)
    _refuse("known sites", method=_unless(method, "bottom-up"), restarts=_unless(restarts, 1000))
    _refuse("known sites", pseudocount=_unless(pseudocount, PSEUDOCOUNT))
    if library is None and (anchor is None or partner is None):
        raise OptionError("give --library, such as jaspar:vertebrates; or both the anchor (-m) and its --partner")
    motifs = [] if library is None else read_motifs(library)
    candidates = Candidates(
        None if anchor is None else load_model(anchor), motifs, motifs if partner is None else _partner_models(partner)
    )
    choice = RegionChoice(regions, around, regions_from, aliases, split).with_genes(genes, promoters, gene_list)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    is_stranded = any(each.rna for each in ([candidates.anchor] if candidates.anchor else motifs))
    options = PeakReading(choice, keep_repeats, skip_masked, threads=threads, is_stranded=is_stranded)
    return train_from_peaks(peaks, candidates, control, options, name, seed, shuffles, progress or (lambda *_: None))
