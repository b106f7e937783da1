"""Minimal MEME, and the text output of MEME, STREME and DREME."""

import re

from ....errors import ModelError
from ....messages import excerpt
from ....model.counts import BASES
from ..draft import Draft, Reading, base_order, check_count, numbers
from ..scores import CENTIBITS

_FIRST_LETTERS = frozenset("ABLMablm")  # of the lines that matter
_MATRIX = re.compile(r"(?i)(letter-probability|log-odds)\s+matrix")


def recognises(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*(MEME\s+version|letter-probability\s+matrix|log-odds\s+matrix:)", text) is not None


def _core_letters(lines: list[str]) -> str:
    """Of a custom alphabet, whose lines up to END ALPHABET define them. One with '=' is only an ambiguous letter."""
    end = next((index for index, line in enumerate(lines) if line.strip().startswith("END ALPHABET")), 0)
    bare = (re.sub(r'"[^"]*"|#.*', "", line) for line in lines[:end])
    return "".join(part.split()[0] for line in bare if "=" not in line for part in line.split("~") if part.split())


def _alphabet(line: str, following: list[str], where: str) -> str:
    stated = line[len("ALPHABET") :].strip().upper()
    if not stated.startswith("=") and (letters := _core_letters(following)):
        if order := base_order(sorted(letters.upper())):
            return order
        raise ModelError(
            f"{where}: the alphabet has the letters {excerpt(letters)}, as for protein or methylated DNA; only "
            "motifs over A, C, G and T (or U) can be scanned"
        )
    if stated.startswith("=") and (order := base_order(list(stated[1:].strip()))) in (BASES, "ACGU"):
        return order
    if not stated.startswith("=") and (found := re.search(r"\b[DR]NA\b", stated)):
        return BASES if found[0] == "DNA" else "ACGU"
    raise ModelError(
        f"{where}: the alphabet {excerpt(stated.lstrip('= '))} is protein or otherwise not ACGT; "
        "only DNA and RNA motifs can be scanned"
    )


def _background(text: str) -> list[float] | None:
    fields = text.upper().replace("U", "T").split()[:8]
    shares = numbers(fields[1::2])
    return shares if fields[::2] == list(BASES) and shares and len(shares) == 4 and min(shares) > 0 else None


def _read_matrix(draft: Draft, lines: list[str], start: int) -> None:
    """`start` is the number of the matrix's title line."""
    stated: dict[str, float] = {}
    for key, text in re.findall(r"\b(w|nsites)\s*=\s*(?!\w+\s*=)(\S+)", lines[start - 1].lower()):
        if not (value := numbers([text])) or not 0 <= value[0] < 1e12:
            return draft.spoil(f"has {key}= {excerpt(text)}; write a plain number or leave it out", start)
        stated[key] = value[0]
    draft.sites, draft.rows, draft.row_lines = stated.get("nsites"), [], []
    for number in range(start + 1, len(lines) + 1):
        fields = lines[number - 1].partition("#")[0].split()
        if row := numbers(fields):
            draft.add_row(row, number)
        elif fields and (re.match(r"(?i)-?([0-9.]|(nan?|inf)$)", fields[0]) or numbers(fields[-3:])):
            return draft.spoil(f"has a row that is not all numbers: {excerpt(' '.join(fields))}; fix it", number)
        elif fields:
            break
    if draft.rows and stated.get("w", len(draft.rows)) != len(draft.rows):
        draft.spoil(f"states w= {stated['w']:g} but has {len(draft.rows)} rows; is the file cut short?", start)
    return None


def parse(lines: list[str], source: str) -> list[Draft]:
    drafts: list[Draft] = []
    order, background = BASES, None
    # MEME's own output has many other lines that start with "Motif".
    title = re.compile(r"MOTIF\b", 0 if any(line.lstrip().startswith("MOTIF") for line in lines) else re.IGNORECASE)
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if text[:1] not in _FIRST_LETTERS:
            continue
        if re.match(r"ALPHABET|(?i:alphabet\s*=)", text):
            order = _alphabet(text, lines[number : number + 100], f"{source}, line {number}")
        elif text.lower().startswith("background letter"):
            background = _background(" ".join(lines[number : number + 4]))
        elif title.match(text):
            names = re.split(r"(?i)\swidth\s*=", text)[0].split()[1:3]
            drafts.append(Draft(source, number, names[0] if names else "?", "".join(names[1:]), order=order))
            check_count(drafts, source)
            if not names:
                drafts[-1].spoil("has no name; write one after MOTIF")
        elif found := _MATRIX.match(text):
            if not drafts:
                raise ModelError(f"{source}, line {number}: a matrix comes before any MOTIF line; add one")
            draft, is_scores = drafts[-1], found[1].lower() == "log-odds"
            kind = draft.reading.kind if draft.reading else None
            if kind == ("scores" if is_scores else "probabilities"):
                draft.spoil("has a second matrix; put a MOTIF line before it", number)
            elif kind != "probabilities":  # where both are given, the probabilities are the finer
                draft.fault = None
                _read_matrix(draft, lines, number)
                # The format's unit is a hundredth of a bit, but other programs write plain bits or nats here.
                is_whole = is_scores and all(value.is_integer() for row in draft.rows for value in row)
                draft.reading = Reading("scores" if is_scores else "probabilities", CENTIBITS if is_whole else None)
                draft.background = background if is_whole else None
    return drafts
