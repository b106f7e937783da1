"""What a comment above a matrix says that its numbers are."""

import math
import re

from . import scores
from .draft import Reading

_ENERGY = r"energy|energies|ddG|beeml"
_LOG_ODDS = r"log(?:2|10)?[- ]?(?:odds|likelihoods?|ratios?)"
_KIND = re.compile(
    rf"(?i)(?P<minus>(?<![\w-])-|\b(?:negative|minus) )?\b(?:(?P<energy>{_ENERGY})|(?P<odds>{_LOG_ODDS})"
    r"|(?P<counts>counts?)|(?P<probabilities>probabilit(?:y|ies)))\b"
)
_BARE_UNIT = re.compile(r"(?i)\b(?P<odds>bits|nats)\b")
# All that may come before the kind and straight after it. Anything else makes it a remark, as in 'bits per site'.
_BEFORE = re.compile(
    r"(?i)(?:\W*(?:kind|type|units?|values|scores|entries|numbers|matrix|pwm|pssm|position|weight|the|these|are|is|as"
    r"|in|binding|free|relative|natural|log2|ln)\b)*\W*"
)
_AFTER = re.compile(r"(?i)(?:[ -](?:matrix|matrices|scores?|values|ratios?|pwms?))*\s*(?:$|[^\w\s]|(?:in|x|base)\b)")
_FIGURE = re.compile(
    rf"(?i)\b(?:{_ENERGY}|{_LOG_ODDS}|count|probability|bits|nats)\b"
    r"(?:(?: score)? ?[:=]\s*[-+]?\.?[0-9]|(?: score)? (?:threshold|cut-?off))|^\W*(?:\w+ )?(?:threshold|cut-?off)"
)
_UNITS = {  # in nats; the first that is named counts
    r"kcal": scores.KCAL,
    r"kJ": scores.KILOJOULES,
    r"centibits?": scores.CENTIBITS,
    r"bits?|log2|base 2": scores.BITS,
    r"nats|natural|ln|kT|RT": 1.0,
    r"log10|base 10": math.log(10),
}
_OF_UNIT, _TIMES = r"(?: of an?)?[ -](?:bit|nat)s?", r"(?:x|\*|times|by) ?"
_PARTS = {
    rf"(?:1/100|hundredths?){_OF_UNIT}|{_TIMES}100": 100,
    rf"(?:1/10|tenths?){_OF_UNIT}|{_TIMES}10": 10,
    rf"(?:1/2|half){_OF_UNIT}": 2,
}
_OTHER_PARTS = rf"(?:1/[0-9]+|thirds?){_OF_UNIT}|scaled|multiplied|(?:x|\*|times) ?[0-9]+"


def _names(words: str, text: str) -> bool:
    return re.search(rf"(?i)(?<![a-z0-9])(?:{words})(?![a-z0-9])", text) is not None


def _scale(text: str, is_energy: bool, is_negated: bool) -> float | None:
    """Nats of log-odds in one unit of the file. None if that is left open."""
    is_lower_better = is_energy != is_negated
    if better := re.search(r"(?i)\b(?:(low|small)|high|larg)er\W+(?:\w+\W+){0,2}(?:better|stronger)", text):
        is_lower_better = bool(better[1])
    unit = next((size for words, size in _UNITS.items() if _names(words, text)), None)
    parts = next((count for words, count in _PARTS.items() if _names(words, text)), None)
    if (unit is None and not is_energy and not is_lower_better) or (parts is None and _names(_OTHER_PARTS, text)):
        return None
    return (unit or 1.0) / (parts or 1) * (-1 if is_lower_better else 1)


def _about_the_numbers(comment: str) -> str:
    """Without the matrix's size, and without what it was made from."""
    text = re.sub(r"\b[0-9]+ ?x ?[0-9]+\b", "", comment).strip('#;" \t,')
    text = re.split(r"(?i)\b(?:converted|transformed|turned|normali[sz]ed) (?:in)?to\b", text)[-1]
    return re.split(r"(?i)\b(?:[a-z]+ed |made )?from\b", text)[0]


def stated_reading(comment: str) -> Reading | None:
    """Of a comment that is about the numbers below. One such as 'Energy: -12.3' is about something else."""
    text = _about_the_numbers(comment)
    found = _KIND.search(text) or _BARE_UNIT.search(text)
    if not found or _FIGURE.search(text):
        return None
    kind, stands_alone = found.lastgroup, _BEFORE.fullmatch(text[: found.start()]) and _AFTER.match(text[found.end() :])
    if kind in ("counts", "probabilities"):
        is_stated = stands_alone and {each.lastgroup for each in _KIND.finditer(text)} == {kind}
        return Reading("counts" if kind == "counts" else "probabilities") if is_stated else None
    scale = _scale(text, kind == "energy", bool(found.groupdict().get("minus")))
    if kind == "energy":
        return Reading("scores", scale) if scale and stands_alone else None
    # Log-odds with a unit are clear enough among any other words.
    return Reading("scores", scale) if stands_alone or (scale and found.re is _KIND) else None


def mentions_energy(comment: str) -> bool:
    """As in 'derived from binding energies', which may stand over any kind of number."""
    return _names(_ENERGY, comment) and not _FIGURE.search(comment)
