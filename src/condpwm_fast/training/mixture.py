"""Matrices fitted to peaks: the anchor alone, and the span from it to its partner as one class or two."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..array_types import Codes, Floats
from ..model.counts import PSEUDOCOUNT, Counts, probabilities
from ..model.energy import NAT, Energies
from ..model.model import Layout, MatrixPartner, Model
from ..model.threshold import Calibration, Threshold
from ..model.training_record import PartnerRecord
from ..peaks.best_sites import best_sites, plain
from ..peaks.peak_set import PeakSet

TRAINING_SITE = Threshold("pvalue", 1e-3)
PARTNER_PVALUE = 0.01  # at its one place, for a hit's context
RETRAINING_ROUNDS = 3
EM_ROUNDS = 20
PSEUDO_SITES = 20
CHI_SQUARED = 16.27  # p = 0.001 at three degrees of freedom


class Span(NamedTuple):
    wide: Model
    conditional: Model


def _rounded(counts: Floats) -> Counts:
    return tuple(map(tuple, np.round(counts, 3).tolist()))


def _one_hot(rows: Codes) -> NDArray[np.bool_]:
    return np.asarray(rows[:, :, np.newaxis] == np.arange(4))


def _shares(model: Model) -> Floats:
    return np.array(probabilities(model.matrix(), model.pseudocount))


def _best_windows(model: Model, peaks: PeakSet) -> NDArray[np.bool_]:
    return _one_hot(peaks.windows(*best_sites(model, TRAINING_SITE, peaks), model.width, 0, 0))


def site_count(model: Model, peaks: PeakSet) -> int:
    return len(best_sites(model, TRAINING_SITE, peaks).starts)


def retrained(anchor: Model, peaks: PeakSet) -> Model:
    """The given matrix stays in as a few pseudo-sites, so that no base is ruled out by a small sample."""
    model = anchor
    for _ in range(RETRAINING_ROUNDS):
        model = plain(anchor, _rounded(_best_windows(model, peaks).sum(axis=0) + PSEUDO_SITES * _shares(anchor)))
    return model


def layout_of(site_width: int, partner: PartnerRecord) -> tuple[Layout, int]:
    """With the span's width, which is one base more on each side."""
    width = len(partner["counts"])
    inner = site_width + partner["spacer"] + width
    if partner["side"] == "upstream":
        return Layout((1 + inner - site_width, 1 + inner), (1, 1 + width)), inner + 2
    return Layout((1, 1 + site_width), (1 + inner - width, 1 + inner)), inner + 2


def _context_partner(motif: Model, name: str) -> MatrixPartner:
    calibration = Calibration(Energies(motif), "cb", Threshold("pvalue", PARTNER_PVALUE))
    return MatrixPartner(name, motif.matrix(), max(calibration.cutoffs, default=0) / NAT, motif.pseudocount)


class _Fitter:
    def __init__(self, site: Model, layout: Layout, width: int, peaks: PeakSet) -> None:
        self._in_site = np.zeros(width, bool)
        self._in_site[slice(*layout.site)] = True
        self.site_alone = np.full((width, 4), 0.25)
        self.site_alone[self._in_site] = _shares(site)
        bases = peaks.base_counts() + 1
        self._background = (bases + bases[::-1]) / (2 * bases.sum())

    def fitted(self, windows: NDArray[np.bool_], weights: Floats) -> tuple[Floats, Floats]:
        """A class's counts, and its probabilities for telling the classes apart.

        A column that is like the peaks at large is flat in the counts, so that a scan gains nothing from GC share.
        In the probabilities it is the peaks' own, so that the classes are not told apart by that either.
        """
        seen, total = np.einsum("n,nwb->wb", weights, windows), weights.sum()
        expected = max(total, 1e-9) * self._background
        flat = ~self._in_site & (((seen - expected) ** 2 / expected).sum(axis=1) < CHI_SQUARED)
        counts = seen + PSEUDO_SITES * self.site_alone
        counts[flat] = (total + PSEUDO_SITES) / 4
        shares = counts / (total + PSEUDO_SITES)
        shares[flat] = self._background
        return counts, shares


def fit_span(site: Model, partner: PartnerRecord, peaks: PeakSet) -> Span:
    """`site` is the trimmed anchor. Each peak gives its best window under the starting model, for the whole fit."""
    layout, width = layout_of(site.width, partner)
    motif, fitter = plain(site, tuple(map(tuple, partner["counts"]))), _Fitter(site, layout, width, peaks)
    beside = _context_partner(motif, partner["factor"])

    def conditional(near: Floats, far: Floats) -> Model:
        return Model(
            site.name,
            {"DC": _rounded(near), "DU": _rounded(far)},
            partner=beside,
            window=(layout.spacer, layout.spacer),
            layout=layout,
            pseudocount=site.pseudocount or PSEUDOCOUNT,
            rna=site.rna,
        )

    shares = [fitter.site_alone.copy(), fitter.site_alone]
    shares[0][slice(*layout.partner)] = _shares(motif)
    windows, prior = _best_windows(conditional(*(1000 * each for each in shares)), peaks), 0.5
    for _ in range(EM_ROUNDS):
        log_odds = np.einsum("nwb,wb->n", windows, np.log(shares[0] / shares[1])) + np.log(prior / (1 - prior))
        weights = (1 + np.tanh(log_odds / 2)) / 2
        (near, shares[0]), (far, shares[1]) = fitter.fitted(windows, weights), fitter.fitted(windows, 1 - weights)
        prior = (weights.sum() + 1) / (len(weights) + 2)
    return Span(plain(site, _rounded(fitter.fitted(windows, np.ones(len(windows)))[0])), conditional(near, far))
