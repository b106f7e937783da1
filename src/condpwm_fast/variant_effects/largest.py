"""The effects that get a figure."""

from collections.abc import Iterable

import numpy as np

from .. import _scan
from .effect_rows import Changes, NamedVariantEffect, energy_gains, has_both


def _size(row: NamedVariantEffect) -> float:
    return 0 if row.ref_energy is None or row.alt_energy is None else abs(row.ref_energy - row.alt_energy)


class Largest:
    """A partner's effect changes no score, so those are ranked apart, by their sites' p-values. Ties go by place."""

    def __init__(self, top: int) -> None:
        self.top = top
        self._of_sites: list[NamedVariantEffect] = []
        self._of_partners: list[NamedVariantEffect] = []

    def contenders(self, changes: Changes) -> Changes:
        """The `top` of each kind, with all that tie. Only they are worth a row."""
        of_partner = changes["kind"] >= _scan.EFFECT_NAMES.index("partner_gained")
        ranks = np.where(of_partner, changes["ref_pvalue"], -abs(energy_gains(changes)) * has_both(changes))
        limits = [np.sort(ranks[of_partner == kind])[: self.top].max(initial=-np.inf) for kind in (False, True)]
        return changes.compress(ranks <= np.where(of_partner, limits[1], limits[0]))

    def add(self, rows: Iterable[NamedVariantEffect]) -> None:
        for row in rows:
            (self._of_partners if row.effect.startswith("partner") else self._of_sites).append(row)
        self._of_sites = sorted(self._of_sites, key=lambda row: (-_size(row), *row[:10]))[: self.top]
        self._of_partners = sorted(self._of_partners, key=lambda row: (row.ref_pvalue, *row[:10]))[: self.top]

    def rows(self) -> list[NamedVariantEffect]:
        """Partners get a quarter of the places, and any that the others leave."""
        partners = self._of_partners[: max(self.top // 4, self.top - len(self._of_sites))]
        return self._of_sites[: self.top - len(partners)] + partners
