"""TRANSFAC. The P0 line gives the order of the columns, which is not always A, C, G, T."""

import re

from ...messages import excerpt
from .draft import Draft, base_order, file_stem, numbers

_COLUMNS = re.compile(r"\s*P[0O](\s+[A-Za-z])+\s*")


def recognises(lines: list[str]) -> bool:
    return any(map(_COLUMNS.fullmatch, lines))


def _parse_entry(entry: list[tuple[int, str]], source: str) -> Draft | None:
    tags: dict[str, str] = {}
    for _, line in entry:
        tag, *words = line.split()
        tags.setdefault(tag, " ".join(words))
    names = [tags[tag] for tag in ("AC", "ID", "NA") if tags.get(tag)]
    if not names and not any(_COLUMNS.fullmatch(line) or line.split()[0].isdigit() for _, line in entry):
        return None  # a release note
    draft = Draft(source, entry[0][0], names[0] if names else file_stem(source), "".join(names[1:2]))
    positions: list[int] | None = None
    for number, line in entry:
        tag, *fields = line.split()
        if _COLUMNS.fullmatch(line):
            if positions is not None:
                raise draft.error("has a second matrix; end each motif with a // line", number)
            if not (order := base_order(fields)):
                raise draft.error("has columns other than A, C, G and T; protein motifs cannot be scanned", number)
            draft.order, positions = order, []
        elif tag[0].isdigit():
            row = numbers(fields[:-1] if fields and fields[-1].isalpha() else fields)
            if row is None or positions is None or not re.fullmatch("[0-9]{1,6}", tag):
                raise draft.error(f"needs a P0 line, then a position and four counts; found {excerpt(line)}", number)
            if positions and int(tag) != positions[-1] + 1:
                raise draft.error(f"jumps from position {positions[-1]} to {int(tag)}; is a row missing?", number)
            positions.append(int(tag))
            draft.add_row(row, number)
    if stated := re.match(r"([0-9]+) ", tags.get("BA", "")):
        draft.sites = float(stated[1])
    return draft


def parse(lines: list[str], source: str) -> list[Draft]:
    entries: list[list[tuple[int, str]]] = [[]]
    for number, line in enumerate(lines, 1):
        if line.strip().startswith("//"):
            entries.append([])
        elif line.strip():
            entries[-1].append((number, line))
    return [draft for entry in entries if (draft := _parse_entry(entry, source))]
