"""The letters of whole records or of regions, from any sequence file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..io.sequences.files import as_sources
from ..io.sequences.reader import Reader
from ..results.packed_hits import name_list
from ..runtime import Workers, choose_kernel
from ..type_aliases import SequenceFile, SequenceFiles
from .pipeline import read_chunks
from .region_selection import Selection


class Stretch(NamedTuple):
    record: int
    name: str
    start: int
    letters: bytearray  # in upper case, with N for every unknown base


def stretches(sources: Sequence[SequenceFile], selection: Selection | None, reader: Reader) -> Iterator[Stretch]:
    """In the order of the files, and each of bounded size: the next may carry on where one ends."""
    for chunk in read_chunks(sources, selection, reader, 0, [0]):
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


def read_records(path: SequenceFiles, unique_names: bool = True) -> Iterator[tuple[str, str]]:
    """One whole record at a time, as its name and its letters."""
    parts = stretches(as_sources(path), None, Reader(choose_kernel(), Workers(1), unique_names=unique_names))
    return ((part.name, part.letters.decode()) for part in joined(parts))
