"""The YAML of R's universalmotif. It has one fixed layout, and read by line each fault keeps its line's number."""

import re

from ....messages import excerpt
from ..draft import Draft, Reading, check_count, numbers
from ..scores import BITS

_READINGS = {"PCM": Reading("counts"), "PPM": Reading("probabilities"), "PWM": Reading("scores", BITS)}


def recognises(text: str) -> bool:
    return re.search(r"(?i)\A\W*universalmotif version|\A(---\s+)?MOTIF[0-9]+:[ ]*\n +name:", text) is not None


def _finish(draft: Draft, fields: dict[str, str], background: list[float]) -> None:
    draft.name, draft.alt_name = fields.get("name") or draft.name, fields.get("altname", "")
    if (alphabet := fields.get("alphabet", "DNA").upper()) not in ("DNA", "RNA"):
        draft.spoil(f"has the alphabet {excerpt(alphabet)}; only DNA and RNA motifs can be scanned, not protein")
    draft.order = "ACGU" if alphabet == "RNA" else draft.order
    kind, sites = fields.get("type", "").upper(), numbers([fields.get("nsites", "")])
    draft.sites = sites[0] if sites and 0 < sites[0] < 1e12 else None
    if kind == "ICM":  # probabilities times their position's information
        draft.rows = [[value / sum(row) if sum(row) else 1 / len(row) for value in row] for row in draft.rows]
    draft.reading = _READINGS.get("PPM" if kind == "ICM" else kind)
    if kind == "PWM" and len(background) >= 4 and min(background[:4]) > 0:
        draft.background = background[:4]


def parse(lines: list[str], source: str) -> list[Draft]:
    entries: list[tuple[Draft, dict[str, str], list[float]]] = []
    section = ""
    for number, line in enumerate(lines, 1):
        if not (found := line and re.fullmatch(r"( *)(?:- +|([^\s#:][^:]*):(?: +|$))(.*?)\s*", line)):
            continue
        depth, key, value = len(found[1]), found[2], re.sub(r"^(['\"])(.*)\1$", r"\2", found[3])
        if key and not depth:
            entries.append((Draft(source, number, key), {}, []))
            check_count(entries, source)
        elif key and depth <= 2 and entries:
            entries[-1][1][section := key.lower()] = value
        elif entries and section == "bkg":
            entries[-1][2].extend(numbers([value]) or [0])
        elif entries and section == "motif":
            if row := numbers(value.split()):
                entries[-1][0].add_row(row, number)
            else:
                entries[-1][0].spoil(f"has a row that is not all numbers: {excerpt(value)}; fix it", number)
    for entry in entries:
        _finish(*entry)
    return [draft for draft, _, _ in entries]
