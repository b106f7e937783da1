"""Where a model's partner lies. A scan keeps only each hit's spacer, so figures find the partners again."""

import numpy as np
from numpy.typing import NDArray

from ..model.model import Model, Partner
from .scanner import Scanner


def partner_width(partner: Partner) -> int:
    return len(partner if isinstance(partner, str) else partner.counts)


def partner_starts(partner: Partner, letters: str | bytearray) -> NDArray[np.int64]:
    """In order, on either strand."""
    if isinstance(partner, str):
        return Scanner(partner, energy=0, overlaps="keep", strand="both").scan(letters).start
    matrix = Model("partner", {"CB": partner.counts}, pseudocount=partner.pseudocount)
    return Scanner(matrix, energy=partner.energy, overlaps="keep").scan(letters).start
