"""What a matrix's numbers are. The option wins; then what the file states; then a guess from the values."""

from collections import Counter
from collections.abc import Sequence

from ...type_aliases import MatrixKind
from . import scores
from .draft import Draft, Kind, Reading, Rows

RESCALABLE = 0.25 + 1e-9  # how far from 1 a position's probabilities may sum
OPTIONS: dict[MatrixKind, Reading] = {
    "counts": Reading("counts"),
    "probabilities": Reading("probabilities"),
    "bits": Reading("scores", scores.BITS),
    "nats": Reading("scores", 1.0),
    "energy": Reading("scores", scores.ENERGY),
}
SETTLE = "give --matrix-kind counts, probabilities, bits, nats or energy"
_FITTED_MOTIFS = 25


def _is_whole(rows: Rows) -> bool:
    return not any(value % 1 for row in rows for value in row)


def _unevenness(rows: Rows) -> float:
    totals = list(map(sum, rows))
    return 1 - min(totals) / max(totals) if max(totals) > 0 else 0


def _guess(draft: Draft) -> Kind | None:
    """None for ones and zeros alone, which may be probabilities or the counts of one site."""
    from statistics import median

    rows = draft.rows
    lows = list(map(min, rows))
    if 2 * sum(low < 0 for low in lows) >= len(rows) + (len(rows) == 2):
        return "scores"
    top, total = max(map(max, rows)), median(map(sum, rows))
    is_whole = top > 30 or _is_whole(rows)
    if abs(total - 1) <= RESCALABLE:
        return None if is_whole and top <= 1 else "probabilities"
    is_uneven = _unevenness(rows) > 0.02
    if draft.hints_energy and (is_uneven or not is_whole):
        return "scores"
    if not any(lows) and not is_whole and len(rows) > 4 and 5 * sum(row.count(0) == 1 for row in rows) >= 4 * len(rows):
        return "scores"  # energies, with 0 for the best base
    if top > 1 and not is_whole and scores.fitted_scale([rows], negative=True).is_sure:
        return "scores"  # -ln p
    return "probabilities" if top <= 1 and not is_whole else "counts"


def _may_be_shifted_scores(rows: Rows) -> bool:
    """Counts have about one total at every position. Scores that were shifted above zero do not."""
    has_zeros = not any(map(min, rows))
    if _is_whole(rows):
        return has_zeros and _unevenness(rows) > 0.25 and len(rows) > 4
    return max(map(max, rows)) <= 30 and (_unevenness(rows) > 0.02 or (has_zeros and 0.02 < sum(rows[0]) % 1 < 0.98))


def _guess_kinds(drafts: Sequence[Draft]) -> None:
    kinds = [draft.reading.kind if draft.reading else _guess(draft) for draft in drafts]
    usual = next(iter(Counter(filter(None, kinds)).most_common(1)), ("probabilities",))[0]
    counted: list[Draft] = []
    for draft, kind in zip(drafts, kinds, strict=True):
        if draft.reading is None:
            has_negative = min(map(min, draft.rows)) < 0
            if usual == "scores" and (has_negative or (kind == "counts" and _unevenness(draft.rows) > 0.02)):
                kind = "scores"
            elif usual == "counts" and kind == "scores" and not has_negative:
                kind = "counts"
            draft.reading = Reading(kind or ("counts" if usual == "counts" else "probabilities"))
            draft.basis = "guessed"
            if kind == "counts" and not draft.hints_counts and len(counted) < _FITTED_MOTIFS:
                counted.append(draft)
    if 2 * sum(_may_be_shifted_scores(draft.rows) for draft in counted) > len(counted):
        for draft in drafts:
            if draft.reading == OPTIONS["counts"] and draft.basis == "guessed":
                draft.doubt = "the numbers are read as counts, but may be scores, as the positions' sums differ"


def _guess_unit(drafts: Sequence[Draft]) -> None:
    """Of scores. A mention of energy yields only to numbers that are surely log-odds."""
    is_stated = all(draft.basis == "stated" for draft in drafts)
    fit = scores.fitted_scale([draft.rows for draft in drafts[:_FITTED_MOTIFS]], negative=False if is_stated else None)
    for draft in drafts:
        scale = scores.ENERGY if draft.hints_energy and not fit.is_sure else fit.scale
        draft.reading, draft.basis = Reading("scores", scale), "guessed"
        if scale is None:
            draft.spoil(
                f"looks like scores, but their unit is unclear; {SETTLE}, or say which in a first line: "
                "'# log-odds in bits', '# log-odds in nats', or '# energy' if lower is better"
            )
        elif not fit.is_sure:
            draft.doubt = f"the numbers are read as {describe(draft.reading)}, but that is a guess"


def settle_kinds(drafts: Sequence[Draft], option: MatrixKind | None) -> None:
    """For the sound drafts of one file."""
    if option:
        for draft in drafts:
            if draft.reading and draft.reading not in (OPTIONS[option], Reading(OPTIONS[option].kind)):
                draft.doubt = f"--matrix-kind {option} overrules the file, which states {describe(draft.reading)}"
            draft.reading, draft.basis = OPTIONS[option], "given"
    if not all(draft.reading for draft in drafts):
        _guess_kinds(drafts)
    if unknown := [draft for draft in drafts if draft.reading == Reading("scores")]:
        _guess_unit(unknown)


def describe(reading: Reading) -> str:
    if reading.kind != "scores" or reading.scale is None:
        return reading.kind.replace("scores", "log-odds")
    size = abs(reading.scale)
    unit = (scores.UNITS | scores.PHYSICAL_UNITS).get(size, f"units of {size:.3g} nats")
    return f"{'log-odds' if reading.scale > 0 else 'energies'} in {unit}"
