"""Whether a partner is just more of the anchor factor's own motif, as CTCF's upstream motif is."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats
from ..model.model import Model
from ..model.naming import factor_name
from ..model.training_record import PartnerRecord

_SAME_SITE = 0.8  # the likeness of the anchor to its place in the longer motif
_SAME_PARTNER = 0.4  # lower, since the partner is only the library's nearest thing


def _factor(model: Model) -> str:
    return factor_name(model.name, model.alt_name, model.factor).casefold()


def _preferences(counts: ArrayLike) -> Floats:
    rows = np.asarray(counts, np.float64)
    return np.asarray(rows / rows.sum(axis=1, keepdims=True) - 0.25)


def _likeness(part: Floats, whole: Floats, start: int) -> float:
    """The cosine between a matrix and the columns that it lies over. Past the ends, no base is preferred."""
    under = np.zeros_like(part)
    inside = np.flatnonzero((np.arange(len(part)) + start >= 0) & (np.arange(len(part)) + start < len(whole)))
    under[inside] = whole[inside + start]
    return float((part * under).sum() / max(1e-9, np.linalg.norm(part) * np.linalg.norm(under)))


def spanning_motif(anchor: Model, partner: PartnerRecord, library: Iterable[Model]) -> str | None:
    """The name of the library's motif of the anchor's factor that best holds both, at their spacing."""
    site, other = _preferences(anchor.matrix()), _preferences(partner["counts"])
    step = len(site) + partner["spacer"] if partner["side"] == "downstream" else -partner["spacer"] - len(other)
    fits = []
    for model in (each for each in library if each.width > anchor.width and _factor(each) == _factor(anchor)):
        forward = _preferences(model.matrix())
        for whole in (forward, forward[::-1, ::-1]):
            starts = (start for start in range(-2, len(whole)) if _likeness(site, whole, start) >= _SAME_SITE)
            fits += [(_likeness(other, whole, start + step), model.name) for start in starts]
    likeness, name = max(fits, default=(0, ""))
    return name if likeness >= _SAME_PARTNER else None


def own_motif_text(partner: PartnerRecord) -> str:
    return (
        f"{partner['part_of']}, a motif of the anchor's own factor, spans both the anchor and {partner['factor']}, so "
        "that is most likely part of one site and no other factor"
    )
