"""What a draft's numbers mean, judged with its neighbours, and the model that they make."""

import math
from collections.abc import Sequence

from ... import _scan
from ...errors import ModelError
from ...messages import CONTROLS, printable
from ...model.counts import ASSUMED_SITES, BASES, MAX_COUNT, PSEUDOCOUNT, from_probabilities
from ...model.model import Model, Stated, model_from_counts
from ...type_aliases import MatrixKind
from . import scores
from .draft import Draft, Rows
from .kinds import RESCALABLE, SETTLE, settle_kinds

ROUNDING = 0.05 + 1e-9  # how far from 1 a position's probabilities may sum unremarked
SCORES_PSEUDOCOUNT = 1e-6  # scores were smoothed by their makers, so they are taken as they are


def _sum_to_one(rows: Sequence[Sequence[float]]) -> bool:
    return all(abs(sum(row) - 1) <= ROUNDING for row in rows)


def _own_orientation(rows: Rows) -> bool | None:
    """Whether each row is a base's; None if the table could run either way."""
    if len(rows) != 4 or any(len(row) != 4 for row in rows):
        return len(rows) == 4
    by_position, by_base = _sum_to_one(rows), _sum_to_one(list(zip(*rows, strict=True)))
    return None if by_position == by_base else by_base


def _orient(drafts: Sequence[Draft]) -> None:
    """A table that could run either way runs like the others of its file, or else of its folder."""
    unlabelled = [(draft, _own_orientation(draft.rows)) for draft in drafts if draft.by_base is None and draft.rows]
    ways: dict[str, set[bool]] = {}
    for draft, by_base in unlabelled:
        if by_base is not None:
            ways.setdefault(draft.source, set()).add(by_base)
    for draft, by_base in unlabelled:
        choices = {by_base} if by_base is not None else ways.get(draft.source) or set().union(*ways.values())
        if len(choices) != 1:
            draft.spoil(
                "is an ambiguous 4 by 4 table, whose rows could be bases or positions; "
                "label the rows A, C, G, T (in Python, use a data frame)"
            )
        elif True in choices:
            draft.transpose()


def _check_shape(draft: Draft) -> None:
    if not draft.rows:
        draft.spoil("has no matrix of counts or probabilities; add one or remove the motif")
    is_plain = _scan.plain_counts(draft.rows, MAX_COUNT)
    for row, line in () if is_plain else zip(draft.rows, draft.row_lines, strict=True):
        if len(row) != 4:
            kind = "; only DNA and RNA motifs can be scanned, not protein" if len(row) >= 20 else ""
            draft.spoil(f"has {len(row)} values at a position, where A, C, G and T make 4{kind}", line)
        elif not sum(row) < math.inf or max(row) == -math.inf:
            draft.spoil("has a non-finite value; fix it", line)
    if len(draft.rows) > _scan.MAX_WIDTH:
        draft.spoil(f"has {len(draft.rows)} positions; trim it to at most {_scan.MAX_WIDTH}")
    if not draft.fault and draft.order.replace("U", "T") != BASES:
        places = [draft.order.replace("U", "T").index(base) for base in BASES]
        draft.rows = [[row[place] for place in places] for row in draft.rows]


def interpret(drafts: Sequence[Draft], kind: MatrixKind | None) -> None:
    """Settles each draft of one file, folder or archive as (A, C, G, T) rows of a known kind, or as faulty."""
    _orient(drafts)
    by_source: dict[str, list[Draft]] = {}
    for draft in drafts:
        _check_shape(draft)
        if not draft.fault:
            by_source.setdefault(draft.source, []).append(draft)
    for sound in by_source.values():
        settle_kinds(sound, kind)


def _check_sums(draft: Draft) -> ModelError | None:
    """Raises if a position is far from summing to 1, and returns the fault if one is a little off."""
    offs = [abs(sum(row) - 1) for row in draft.rows]
    position = offs.index(max(offs))
    if offs[position] <= ROUNDING:
        return None
    fault = draft.error(
        f"has probabilities that sum to {sum(draft.rows[position]):g} at position {position + 1}; make it 1"
        + f", or {SETTLE}" * (draft.basis == "guessed"),
        draft.row_lines[position],
    )
    if offs[position] > RESCALABLE:
        raise fault
    return fault


def to_model(draft: Draft, sites: float | None) -> tuple[Model, dict[str, ModelError]]:
    """The model of an interpreted draft, and each repair that it took, with the fault repaired."""
    if draft.fault:
        raise draft.fault
    assert draft.reading
    repairs, rows, (kind, scale), stated = {}, draft.rows, draft.reading, None
    if scale:
        draft.background = draft.background or scores.fitted_background(rows, scale)
        rows = scores.to_shares(rows, scale, draft.background)
    for row, line in () if _scan.plain_counts(rows, MAX_COUNT) else zip(rows, draft.row_lines, strict=True):
        if not min(row) >= 0:
            raise draft.error(f"has a negative or non-finite value among its {kind}; fix it, or {SETTLE}", line)
    if kind == "probabilities" and (fault := _check_sums(draft)):
        repairs["rescaled"] = fault
    names = [draft.name, draft.alt_name, draft.factor]
    if any(map(CONTROLS.search, names)):
        repairs["fixed the name of"] = draft.error("has a control character in its name; save the file as UTF-8")
        names = list(map(printable, names))
    if max(map(len, names)) > _scan.MAX_NAME:
        repairs["shortened the name of"] = draft.error(f"has a name of over {_scan.MAX_NAME:,} characters; shorten it")
        names = [name if len(name) <= _scan.MAX_NAME else name[: _scan.MAX_NAME - 3] + "..." for name in names]
    counts = rows if kind == "counts" else from_probabilities(rows, sites or draft.sites or ASSUMED_SITES)
    if draft.threshold is not None and kind == "probabilities":
        stated = Stated(threshold=draft.threshold - sum(math.log(math.fsum(row)) for row in rows))
    elif draft.weight is not None or draft.threshold is not None:
        stated = Stated(weight=draft.weight)
    try:
        pseudocount = SCORES_PSEUDOCOUNT if scale else PSEUDOCOUNT
        return model_from_counts(names[0], counts, names[1], names[2], "U" in draft.order, pseudocount, stated), repairs
    except ModelError as error:
        raise draft.error(f"cannot be used: {error}") from None
