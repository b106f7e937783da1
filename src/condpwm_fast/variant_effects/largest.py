"""The effects that get a figure."""

from collections.abc import Iterable

from .effect_rows import NamedVariantEffect


def _size(row: NamedVariantEffect) -> float:
    return 0 if row.ref_energy is None or row.alt_energy is None else abs(row.ref_energy - row.alt_energy)


class Largest:
    """A partner's effect changes no score, so those are ranked apart, by their sites' p-values. Ties go by place."""

    def __init__(self, top: int) -> None:
        self.top = top
        self._of_sites: list[NamedVariantEffect] = []
        self._of_partners: list[NamedVariantEffect] = []

    def add(self, rows: Iterable[NamedVariantEffect]) -> None:
        for row in rows:
            (self._of_partners if row.effect.startswith("partner") else self._of_sites).append(row)
        self._of_sites = sorted(self._of_sites, key=lambda row: (-_size(row), *row[:10]))[: self.top]
        self._of_partners = sorted(self._of_partners, key=lambda row: (row.ref_pvalue, *row[:10]))[: self.top]

    def rows(self) -> list[NamedVariantEffect]:
        """Partners get a quarter of the places, and any that the others leave."""
        partners = self._of_partners[: max(self.top // 4, self.top - len(self._of_sites))]
        return self._of_sites[: self.top - len(partners)] + partners
