"""The letters of whole records or of regions, from any sequence file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import Warn
from ..io.sequences.reader import Reader
from ..results.packed_hits import name_list
from ..type_aliases import SequenceFile
from .pipeline import read_chunks
from .region_selection import Selection


class Stretch(NamedTuple):
    record: int
    name: str
    start: int
    letters: bytearray  # in upper case, with N for every unknown base


def stretches(
    sources: Sequence[SequenceFile], selection: Selection | None, reader: Reader, warn: Warn
) -> Iterator[Stretch]:
    """In the order of the files, and each of bounded size: the next may carry on where one ends."""
    for chunk in read_chunks(sources, selection, reader._replace(warn=warn, unique_names=bool(selection)), 0, [0]):
        names = name_list(chunk.names)
        for place, start, letters in chunk.stretches():
            yield Stretch(chunk.first_record + place, names[place], start, letters)


def joined(parts: Iterator[Stretch]) -> Iterator[Stretch]:
    """Each record or merged region whole."""
    held = None
    for part in parts:
        if held and (held.record, held.start + len(held.letters)) == (part.record, part.start):
            held.letters.extend(part.letters)
            continue
        if held:
            yield held
        held = part
    if held:
        yield held
