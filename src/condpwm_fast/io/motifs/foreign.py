"""Kinds of motif that cannot be scanned, so that each is refused by its name and none is misread as a PWM."""

import re
from collections.abc import Sequence

from ...errors import ModelError
from .draft import Draft

DINUCLEOTIDE = (
    "a dinucleotide model, which condpwm does not scan; give the mononucleotide matrix, such as HOCOMOCO's .pcm"
)
_CONTRIBUTIONS = (
    "contribution scores (a CWM), which are no probabilities; export TF-MoDISco's PFM instead, as with "
    "`modisco meme -t PFM`"
)
_BY_NAME = {
    r"\.(dpcm|dpwm|dppm|dpfm)(\.gz)?$": DINUCLEOTIDE,
    r"\.ihbc?p(\.gz)?$": "a BaMM, a Markov model that condpwm does not scan; give the PWM that it was seeded with",
}
_BY_TEXT = {
    r"(?m)^>\S+\.H[0-9]+DI\.|\bAA\W+AC\W+AG\W+AT\W+CA\b|^\W*AA\b.*\n\W*AC\b.*\n\W*AG\b": DINUCLEOTIDE,
    r"<mixture>|<HMM\b": "a TFFM, a hidden Markov model that condpwm does not scan; give the same motif's PFM",
    r"\AHMMER[23]": "a HMMER profile, which condpwm does not scan; give a matrix with no gaps",
    r"\AINFERNAL": "a covariance model of RNA structure, which condpwm does not scan",
    r"\A(# STOCKHOLM|CLUSTAL)": "an alignment; count its bases into a matrix, or give its sites to `condpwm train`",
}
_HEAD = 1 << 16


def check_text(text: str, name: str) -> None:
    kinds = [kind for pattern, kind in _BY_NAME.items() if re.search(pattern, name.lower())]
    kinds += [kind for pattern, kind in _BY_TEXT.items() if re.search(pattern, text[:_HEAD])]
    if kinds:
        raise ModelError(f"{name} holds {kinds[0]}")


def _is_even(totals: Sequence[float]) -> bool:
    return min(totals) > 0.98 * max(totals)


def _is_dinucleotide(draft: Draft) -> bool:
    """Four positions of 16 pairs have the shape of 16 positions of four bases, but it is their rows that sum alike."""
    if draft.by_base is not None or len({*map(len, draft.rows)}) != 1:
        return False
    shape, columns = (len(draft.rows), len(draft.rows[0])), list(zip(*draft.rows, strict=True))
    if shape == (4, 16):
        return _is_even([*map(sum, draft.rows)]) and not _is_even([*map(sum, columns)])
    return 16 in shape and 4 not in shape and min(shape) > 1


def _are_contributions(draft: Draft) -> bool:
    """They have either sign, and are far too small to be probabilities or log-odds."""
    if draft.reading != ("probabilities", None) or not draft.rows or min(map(min, draft.rows)) >= 0:
        return False
    return 2 * sum(abs(sum(row) - 1) > 0.25 for row in draft.rows) > len(draft.rows)


def check_drafts(drafts: Sequence[Draft]) -> None:
    """A file is of one kind, so most of its motifs decide, or else the one that is left would be misread."""
    for test, kind in ((_is_dinucleotide, DINUCLEOTIDE), (_are_contributions, _CONTRIBUTIONS)):
        found = list(filter(test, drafts))
        if 2 * len(found) >= len(drafts) > 0:
            raise found[0].error(f"holds {kind}")
        for draft in found:
            draft.spoil(f"holds {kind}")
