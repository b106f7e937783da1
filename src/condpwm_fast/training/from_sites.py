"""Tries each partner and window, and keeps the one whose classes differ most."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple, TypeAlias, cast

from .. import _scan
from .._version import __version__
from ..arguments import MAX_SEED, as_list, is_number, whole_number
from ..errors import InputError, ModelError, OptionError, ThresholdError, warn
from ..io.motifs.sources import OneSource, load_model
from ..io.regions.options import RegionChoice
from ..io.sequences.files import is_path
from ..io.streams import display_name
from ..model.counts import checked_pseudocount, is_word
from ..model.energy import NAT, Energies
from ..model.model import MatrixPartner, Model, Partner, Window, checked_partner, checked_window
from ..model.threshold import Calibration, Threshold
from ..model.training_record import AlignmentSettings, CandidateRecord, LocusRecord, TrainingRecord
from ..type_aliases import Method, Path, SequenceFiles
from .align import GIVEN, MAX_RESTARTS, METHODS, Alignment, Classes, align_classes
from .locate import locate, read_aligned, weighted
from .loci import Locus, Site, spacers

DEFAULT_WINDOWS = ((0, 30), (31, 60), (61, 90))
DEFAULT_WIDTH = 9
DEFAULT_PARTNER_PVALUE = 1e-3
MIN_CLASS = 5
SMALL_CLASS = 20

PartnerSource: TypeAlias = MatrixPartner | OneSource
WindowLike: TypeAlias = str | Sequence[int]


class _Candidate(NamedTuple):
    partner: Partner
    window: Window
    spacers: Sequence[int | None]
    proximal: Sequence[bool]
    classes: Classes | None  # None if one is empty
    information: float | None

    @property
    def smaller_class(self) -> int:
        return min(sum(self.proximal), len(self.proximal) - sum(self.proximal))

    def describe(self, kept: bool = False) -> CandidateRecord:
        near = sum(self.proximal)
        return {
            "partner": str(self.partner),
            "window": list(self.window),
            "proximal": near,
            "distal": len(self.proximal) - near,
            "information": None if self.information is None else round(self.information, 9),
            "kept": kept,
        }


def _partner(source: PartnerSource, pvalue: float | None, energy: float | None) -> Partner:
    if isinstance(source, MatrixPartner) or (
        isinstance(source, str) and is_word(source) and not os.path.isfile(source)
    ):
        return checked_partner(source)
    model = load_model(source)
    threshold = Threshold.choose(None, DEFAULT_PARTNER_PVALUE if pvalue is energy is None else pvalue, energy)
    calibration = Calibration(Energies(model), "cb", threshold)
    if calibration.obstacle:
        raise ThresholdError(f"for the partner, {calibration.obstacle}")
    return MatrixPartner(model.name, model.matrix(), calibration.cutoffs[0] / NAT, model.pseudocount)


def partner_sources(partner: object) -> list[PartnerSource]:
    """A matrix and a Bio.motifs motif can be iterated, but each is one partner."""
    is_one = (
        getattr(partner, "ndim", 0) == 2 or hasattr(partner, "columns") or type(partner).__module__.startswith("Bio.")
    )
    listed = [partner] if is_one else as_list(partner)
    is_matrix = bool(listed) and isinstance(listed[0], list | tuple) and all(map(is_number, listed[0]))
    return cast("list[PartnerSource]", [listed] if is_matrix else listed)


def _windows(window: WindowLike | Iterable[WindowLike]) -> list[Window]:
    listed = as_list(window)
    found = []
    for each in [listed] if listed and is_number(listed[0]) else listed:
        try:
            found.append(checked_window(tuple(map(int, each.split(":"))) if isinstance(each, str) else each))
        except (ModelError, ValueError):
            raise OptionError(
                f"a window is MIN:MAX with 0 <= MIN <= MAX <= {_scan.MAX_SPACER:,}, such as 0:30, not {each!r}"
            ) from None
    return list(dict.fromkeys(found))


def _try(loci: list[Locus], partner: Partner, window: Window, settings: Alignment) -> _Candidate:
    found = spacers(loci, partner, window)
    proximal = [spacer is not None for spacer in found]
    classes = align_classes(loci, proximal, settings) if len(set(proximal)) == 2 else None
    return _Candidate(partner, window, found, proximal, classes, classes and classes.information(settings.pseudocount))


def _best(candidates: list[_Candidate]) -> _Candidate:
    usable = [each for each in candidates if each.smaller_class >= MIN_CLASS]
    if not usable:
        sizes = "; ".join(
            "{partner} at {window[0]}:{window[1]} has {proximal} proximal and {distal} distal".format(**each.describe())
            for each in candidates[:6]
        )
        if not any(any(each.proximal) for each in candidates):
            raise InputError(f"the partner was never found near a site ({sizes}); check it, or widen the window")
        raise InputError(f"each class needs at least {MIN_CLASS} sites, but {sizes}; add sites or change the window")
    best = max(usable, key=lambda each: each.information or 0.0)
    if best.smaller_class < SMALL_CLASS:
        warn(f"the smaller class has only {best.smaller_class} sites, so its matrix is noisy and I(S;C) too high")
    return best


def _locus_records(loci: list[Locus], best: _Candidate, classes: Classes) -> list[LocusRecord]:
    dc, du = map(iter, classes)
    records: list[LocusRecord] = []
    for locus, near, spacer in zip(loci, best.proximal, best.spacers, strict=True):
        site: Site = next(dc if near else du)
        records.append(
            {
                "sequence": locus.stretch.name,
                "start": locus.start,
                "end": locus.end,
                "class": "DC" if near else "DU",
                "spacer": spacer,
                "weight": locus.weight,
                "site_start": site.start,
                "strand": "-" if site.reverse else "+",
                "site": site.letters(),
            }
        )
    return records


def train_from_sites(
    places: RegionChoice,
    sequences: SequenceFiles | None,
    partner: object,
    *,
    window: WindowLike | Iterable[WindowLike] | None,
    width: int | None,
    dc: Path | None,
    du: Path | None,
    name: str,
    method: Method,
    restarts: int,
    seed: int,
    weights: Path | Mapping[str, float] | None,
    pseudocount: float,
    partner_pvalue: float | None,
    partner_energy: float | None,
) -> Model:
    sites = places.regions
    aligned = dc is not None and du is not None and sites is sequences is None
    if not aligned and (sites is None or sequences is None or dc is not None or du is not None):
        raise OptionError("give either sites and sequences, or the two aligned classes dc and du, or peaks")
    if method not in METHODS:
        raise OptionError(f"the method must be 'bottom-up' or 'top-down', not {method!r}")
    try:
        pseudocount = checked_pseudocount(pseudocount, "training")
        if not pseudocount:
            raise ModelError("training: the pseudocount must be a number above 0, such as 0.1, not 0")
    except ModelError as error:
        raise OptionError(str(error)) from None
    width = None if width is None else whole_number("width", width, 1, _scan.MAX_WIDTH)
    restarts = whole_number("restarts", restarts, 1, MAX_RESTARTS)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    windows = _windows(DEFAULT_WINDOWS[: 1 if aligned else None] if window is None else window)
    sources = partner_sources(partner)
    partners = list(dict.fromkeys(_partner(each, partner_pvalue, partner_energy) for each in sources))
    if not partners or not windows or (aligned and len(partners) * len(windows) > 1):
        raise OptionError("give at least one partner and one window; with aligned classes, exactly one of each")

    if not (partner_pvalue is partner_energy is None) and all(isinstance(each, str) for each in partners):
        raise OptionError("a partner's threshold needs a matrix; an IUPAC word is always matched exactly")

    unlocated: list[str] = []
    if dc is not None and du is not None:
        near = read_aligned(dc, width)
        loci = weighted(near + read_aligned(du, near[0].end), weights)
        settings = Alignment(near[0].end, GIVEN, restarts, seed, pseudocount)
        proximal = [index < len(near) for index in range(len(loci))]
        given = align_classes(loci, proximal, settings)
        if given.du[0].reverse:
            warn(f"{display_name(du)} was turned to its other strand, where it agrees better with {display_name(dc)}")
        candidates = [
            _Candidate(partners[0], windows[0], [None] * len(loci), proximal, given, given.information(pseudocount))
        ]
    else:
        assert sites is not None and sequences is not None
        settings = Alignment(width or DEFAULT_WIDTH, method, restarts, seed, pseudocount)
        loci, unlocated = locate(places, sequences, settings.width, max(far for _, far in windows) + _scan.MAX_WIDTH)
        loci = weighted(loci, weights)
        candidates = [_try(loci, each, spacer_window, settings) for each in partners for spacer_window in windows]

    best = _best(candidates)
    assert best.classes is not None
    inputs = {"sites": sites, "sequences": sequences, "dc": dc, "du": du}
    training: TrainingRecord = {
        "version": __version__,
        "inputs": {role: os.path.basename(path) for role, path in inputs.items() if is_path(path)},
        "settings": cast(AlignmentSettings, asdict(settings)),
        "candidates": [each.describe(kept=each is best) for each in candidates],
        "unlocated": unlocated,
        "loci": _locus_records(loci, best, best.classes),
    }
    return Model(
        name,
        best.classes.counts(),
        partner=best.partner,
        window=best.window,
        pseudocount=pseudocount,
        training=training,
    )
