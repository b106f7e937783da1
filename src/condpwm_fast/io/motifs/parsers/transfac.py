"""TRANSFAC. The P0 line gives the order of the columns, which is not always A, C, G, T."""

import re
from collections.abc import Iterator

from ....messages import excerpt
from ...text import split_fields
from ..draft import Draft, check_count, file_stem, numbers

_NAME_TAGS = ("AC", "ID", "NA")
_Line = tuple[int, str, list[str]]  # its number, its tag in upper case, and its other fields


def recognises(text: str) -> bool:
    return re.search(r'(?im)^[ \t"]*P[0O]"?([ \t]+"?[A-Z]"?(?!\S)){4}', text) is not None


def _entries(lines: list[str]) -> Iterator[list[_Line]]:
    """Where `//` is missing, an entry ends at the next AC, or once a name or a matrix comes again."""
    entry: list[_Line] = []
    seen: set[str] = set()
    for number, line in enumerate(lines, 1):
        if not (fields := split_fields(line)):
            continue
        tag = "P0" if fields[0].upper() == "PO" else fields[0].upper()
        is_next = tag in seen and (tag in ("AC", "P0") or (tag in (*_NAME_TAGS, "DE") and "P0" in seen))
        if is_next or tag.startswith("//"):
            yield entry
            entry, seen = [], set()
        if not tag.startswith("//"):
            entry.append((number, tag, fields[1:]))
            seen.add(tag)
    yield entry


def _read_rows(draft: Draft, entry: list[_Line]) -> None:
    positions: list[int] | None = None
    extra_columns = 0
    for number, tag, fields in entry:
        if tag == "P0":
            letters = [field for field in fields if len(field) == 1]
            draft.set_order(letters, number)
            positions, extra_columns = [], len(fields) - len(letters)  # as SwissRegulon's "cons" and "inf"
        elif tag[0].isdigit():
            row = numbers(fields[:4] if extra_columns else fields[:-1] if fields and fields[-1].isalpha() else fields)
            if row is None or positions is None or not re.fullmatch("[0-9]{1,6}", tag):
                found = excerpt(" ".join([tag, *fields]))
                return draft.spoil(f"needs a P0 line, then a position and four counts; found {found}", number)
            if positions and int(tag) != positions[-1] + 1:
                return draft.spoil(f"jumps from position {positions[-1]} to {int(tag)}; is a row missing?", number)
            positions.append(int(tag))
            draft.add_row(row, number)
    return None


def _parse_entry(entry: list[_Line], source: str) -> Draft | None:
    tags: dict[str, str] = {}
    for _, tag, fields in entry:
        tags.setdefault(tag, " ".join(fields))
    names = [tags[tag] for tag in _NAME_TAGS if tags.get(tag)]
    if not names and not any(tag == "P0" or tag.isdigit() for tag in tags):
        return None  # a release note
    draft = Draft(
        source, entry[0][0], names[0] if names else file_stem(source), "".join(names[1:2]), "".join(names[2:])
    )
    _read_rows(draft, entry)
    draft.hints_counts = True
    if stated := re.match(r"([0-9]{1,11}) ", tags.get("BA", "")):
        draft.sites = float(stated[1])
    return draft


def parse(lines: list[str], source: str) -> list[Draft]:
    drafts: list[Draft] = []
    for entry in filter(None, _entries(lines)):
        drafts += filter(None, [_parse_entry(entry, source)])
        check_count(drafts, source)
    return drafts
