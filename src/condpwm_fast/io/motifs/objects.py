"""Motifs that are Python objects: arrays and Bio.motifs."""

from collections.abc import Mapping

from ...arguments import is_number
from ...model.counts import BASES
from ...type_aliases import Untyped
from .draft import Draft, base_order


def _from_biopython(motif: Untyped) -> Draft:
    identifier = getattr(motif, "matrix_id", None)
    name = str(getattr(motif, "name", None) or "")
    draft = Draft("Bio.motifs", 0, str(identifier or name or "motif"), name if identifier else "")
    draft.hints_counts = True
    draft.set_order(list(motif.counts))
    for counts in motif.counts.values():
        draft.add_row([float(count) for count in counts], 0)
    draft.transpose()
    return draft


def _is_table(rows: object) -> bool:
    sized = (list, tuple)
    return (
        isinstance(rows, sized)
        and bool(rows)
        and all(
            isinstance(row, sized) and all(is_number(value) or isinstance(value, float) for value in row)
            for row in rows
        )
    )


def _from_bases(by_base: Mapping[object, Untyped]) -> Draft | None:
    """Such as {"A": [...], "C": [...], ...}."""
    rows = [each.tolist() if hasattr(each, "tolist") else each for each in by_base.values()]
    if not (order := base_order(list(map(str, by_base)))) or not _is_table(rows):
        return None
    draft = Draft("array", 0, "motif", order=order)
    for row in rows:
        draft.add_row([float(value) for value in row], 0)
    draft.transpose()
    return draft


def from_object(source: Untyped) -> Draft | None:
    if any(kind.__module__.startswith("Bio.motifs") and kind.__name__ == "Motif" for kind in type(source).__mro__):
        return _from_biopython(source)
    if isinstance(source, Mapping):
        return _from_bases(source)
    if len(getattr(source, "columns", ())) > 4 and set(BASES) <= set(source.columns):
        source = source[list(BASES)]
    rows = source.__array__().tolist() if hasattr(source, "__array__") else source
    if not _is_table(rows):
        return None
    draft = Draft("array", 0, "motif")
    for row in rows:
        draft.add_row([float(value) for value in row], 0)
    # A data frame's labels say which way it runs, and in what order.
    columns, index = (
        list(map(str, getattr(source, axis, ()))) if rows is not source else [] for axis in ("columns", "index")
    )
    if order := base_order(columns):
        draft.order = order
    elif order := base_order(index):
        draft.order = order
        draft.transpose()
    else:
        draft.by_base = None
    return draft
