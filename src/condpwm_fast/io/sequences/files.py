"""Sequence files of any format, to blocks."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeGuard, cast

from ... import _scan
from ...errors import InputError
from ...messages import RISKY_NAMES, counted, excerpt, note, printable
from ...type_aliases import Genome, Path, SequenceFile, SequenceFiles, Untyped
from ..streams import HEAD_SIZE, display_name, open_input, open_raw, unchanged
from ..text import decode
from .blocks import blocks_from_pieces
from .diagnose import check_head, first_text
from .fasta import fasta_blocks
from .objects import InMemory, is_in_memory, is_one_sequence
from .reader import Reader
from .twobit import is_twobit, twobit_blocks

_UNUSUAL = bytes(each for each in range(256) if each not in b"\t\n" and not 32 <= each < 127)


def is_path(source: object) -> TypeGuard[Path]:
    return isinstance(source, str | os.PathLike)


def as_sources(sources: SequenceFiles) -> list[SequenceFile]:
    """Paths and pyfaidx.Fasta objects. A mistyped path fails here, before any work is done."""
    single = (
        is_path(sources) or hasattr(sources, "faidx") or hasattr(sources, "read") or not isinstance(sources, Iterable)
    )
    listed = [cast(SequenceFile, sources)] if single else list(cast("Iterable[SequenceFile]", sources))
    if not listed:
        raise InputError("no sequence file was given")
    for source in listed:
        if not is_path(source) and not hasattr(source, "faidx"):
            raise InputError(f"expected a path or a pyfaidx.Fasta, not {type(source).__name__}")
        if is_path(source) and source != "-" and (not os.path.exists(source) or os.path.isdir(source)):
            open_raw(source).close()
    if sum(is_path(source) and source == "-" for source in listed) > 1:
        raise InputError("standard input can be read only once; give '-' once")
    return listed


def _holds_paths(genome: object) -> bool:
    """Whether an array, a data frame's column or a mapping's keys name files. No sequence has a dot or a slash."""
    if not isinstance(genome, Mapping) and getattr(genome, "ndim", 0) != 1:
        return False
    first = next(iter(cast("Iterable[object]", genome)), None)
    return is_path(first) and bool(re.search("[./]", os.fspath(first))) and os.path.exists(first)


def genome_sources(genome: Genome) -> list[SequenceFile]:
    """As `as_sources`, but sequences in memory may stand in for the files."""
    if isinstance(genome, str):  # a missing file's name may be a few IUPAC letters, such as "dm"
        is_file = not re.fullmatch("(?i)[ACGTUN]+|[A-Z-]{30,}", genome) or os.path.exists(genome)
    else:
        genome = list(genome) if isinstance(genome, Iterator) and not hasattr(genome, "read") else genome
        is_file = _holds_paths(genome) or not (is_in_memory(genome) or is_one_sequence(genome))
    return as_sources(cast(SequenceFiles, genome)) if is_file else [cast(SequenceFile, InMemory(genome))]


def _checked(blocks: Iterable[_scan.Block], check: Callable[[], None]) -> Iterator[_scan.Block]:
    """So that no hit comes from a file that has been written to since it was opened."""
    for block in blocks:
        check()
        yield block


def _object_blocks(fasta: Untyped, reader: Reader) -> Iterator[_scan.Block]:
    from .pyfaidx_objects import fasta_pieces

    with unchanged(name := str(fasta.filename), name) as check:
        yield from _checked(blocks_from_pieces(fasta_pieces(fasta, reader), name, reader), check)


def _path_blocks(path: Path, reader: Reader) -> Iterator[_scan.Block]:
    ranges, name = None, os.fspath(path)
    if reader.wanted and os.path.isfile(name) and os.path.isfile(name + ".fai"):
        from .fasta_index import IndexedFasta

        with open_raw(path) as file, unchanged(file.fileno(), name) as check:
            if index := IndexedFasta.open(name, file.fileno()):
                if pieces := index.pieces(reader.wanted, reader.chunk_size):
                    note(f"{name}: FASTA, read through its index")
                    yield from _checked(blocks_from_pieces(pieces, name, reader), check)
                    return
                ranges = index.record_ranges(reader.wanted)
    with open_input(path, reader.workers) as source:
        note(
            f"{source.name}: {'.2bit' if is_twobit(source.head) else 'FASTA'}"
            + ", lower case as N" * reader.skip_masked
        )
        if is_twobit(source.head):
            yield from _checked(twobit_blocks(source, reader), source.check)
        else:
            yield from _checked(fasta_blocks(source, ranges, reader), source.check)


def _source_blocks(source: SequenceFile, reader: Reader) -> tuple[str, Iterator[_scan.Block]]:
    if isinstance(source, InMemory):
        return "the sequences", source.blocks(reader)
    if not isinstance(source, str | os.PathLike):
        from . import pyfaidx_objects

        path = pyfaidx_objects.unaltered_path(source)
        if path is None:
            return str(source.filename), _object_blocks(source, reader)
        source = path
    return display_name(source), _path_blocks(source, reader)


def _check_kinds(sources: Iterable[SequenceFile]) -> None:
    """So that no row is written before a later file turns out to be no sequence file. A pipe cannot be read twice."""
    for path in (source for source in sources if is_path(source) and source != "-" and os.path.isfile(source)):
        with open_input(path) as source:
            if not first_text(source.head) and len(source.head) < HEAD_SIZE:
                raise _empty(source.name)
            if not is_twobit(source.head):
                check_head(source.head, source.name)


def _empty(name: str) -> InputError:
    return InputError(f"{name} is empty: it holds no sequence record; check the step that wrote it")


def _printable_names(lines: bytes, whole_headers: bool) -> bytes:
    text = lines.decode().replace("\t", " ") if whole_headers else lines.decode()
    return "\n".join(map(printable, text.split("\n"))).encode()


def file_blocks(sources: Sequence[SequenceFile], reader: Reader) -> Iterator[_scan.Block]:
    """The records of all sources in order, with names in UTF-8. Warnings come once, at the end."""
    seen = _scan.NameSet()
    with_gaps = with_repeats = with_controls = risky = ""
    _check_kinds(sources[1:])
    for source in sources:
        name, blocks = _source_blocks(source, reader)
        has_records = False
        for block in blocks:
            if not block.names.isascii():
                block.names = "\n".join(map(decode, block.names.split(b"\n"))).encode()
            if len(block.names.translate(None, _UNUSUAL)) < len(block.names):
                block.names, given = _printable_names(block.names, reader.whole_headers), block.names
                with_controls = with_controls or name * (block.names != given)
            has_records = has_records or bool(block.names)
            if reader.unique_names:
                seen.add(block.names)
            if not risky and (found := re.search(rb"\n([#=+@-].*)", b"\n" + block.names)):
                risky = f"{name} has the record name {excerpt(found[1].decode())}"
            if block.has_gaps:
                with_gaps = with_gaps or name
            yield block
        if not has_records:
            raise _empty(name)
        if seen.repeats:
            with_repeats = with_repeats or name
    if with_repeats:
        reader.warn(
            f"{with_repeats}: {counted(seen.repeats, 'record')} with a repeated name, the first "
            f"{excerpt(seen.first_repeat.decode())}; all are scanned, but the name does not tell them apart"
        )
    if with_controls:
        reader.warn(f"{with_controls} has a control character in a record's name; it is written as \ufffd")
    if risky:
        reader.warn(f"{risky}; {RISKY_NAMES}")
    if with_gaps:
        reader.warn(
            f"{with_gaps} has alignment gaps ('-' or '.'); each counts as a position and no site spans one, "
            "so remove them to scan the ungapped sequence"
        )
