"""UniPROBE's full output, which gives each motif as enrichment scores, as energies and as probabilities."""

import re

from ....messages import excerpt
from ...text import split_fields
from ..draft import Draft, Reading, check_count, file_stem, numbers

_SECTION = re.compile(r"(?i)\W*(probability|energy|enrichment score) matrix\b")


def recognises(text: str) -> bool:
    return re.search(r"(?im)^[ \t\"]*probability matrix[\s\",;]*^[ \t\"]*[ACGT]:", text) is not None


def parse(lines: list[str], source: str) -> list[Draft]:
    drafts: list[Draft] = []
    labels: list[list[str]] = []
    sections: list[str] = []
    for number, line in enumerate(lines, 1):
        title, section = re.match(r"(?i)\W*Motif:\s*([\w.]+)", line), _SECTION.match(line)
        if title or (section and (not drafts or section[1].lower() in sections)):
            drafts.append(
                Draft(source, number, title[1] if title else file_stem(source), reading=Reading("probabilities"))
            )
            check_count(drafts, source)
            labels.append([])
            sections = []
        if section:
            sections.append(section[1].lower())
        elif sections[-1:] == ["probability"] and (found := re.match(r'\s*"?([A-Za-z]):"?(.*)', line)):
            labels[-1].append(found[1])
            if row := numbers(split_fields(found[2])):
                drafts[-1].add_row(row, number)
            else:
                drafts[-1].spoil(f"has a row that is not all numbers: {excerpt(line)}; fix it", number)
    for draft, letters in zip(drafts, labels, strict=True):
        if letters:
            draft.set_order(letters)
            draft.transpose()
    return drafts
