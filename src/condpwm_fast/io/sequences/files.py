"""Sequence files of any format, to blocks."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeGuard, cast

from ... import _scan
from ...errors import InputError
from ...messages import RISKY_NAMES, counted, excerpt, note
from ...type_aliases import Genome, Path, SequenceFile, SequenceFiles
from ..streams import HEAD_SIZE, display_name, open_input, open_raw
from ..text import decode
from .blocks import blocks_from_pieces
from .diagnose import check_head, first_text
from .fasta import fasta_blocks
from .objects import InMemory, is_in_memory, is_one_sequence
from .reader import Reader
from .twobit import is_twobit, twobit_blocks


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


def _path_blocks(path: Path, reader: Reader) -> Iterator[_scan.Block]:
    ranges, name = None, os.fspath(path)
    if reader.wanted and os.path.isfile(name) and os.path.isfile(name + ".fai"):
        from .fasta_index import IndexedFasta

        with open_raw(path) as file:
            if index := IndexedFasta.open(name, file.fileno()):
                if pieces := index.pieces(reader.wanted, reader.chunk_size):
                    note(f"{name}: FASTA, read through its index")
                    yield from blocks_from_pieces(pieces, name, reader)
                    return
                ranges = index.record_ranges(reader.wanted)
    with open_input(path, reader.workers) as source:
        note(
            f"{source.name}: {'.2bit' if is_twobit(source.head) else 'FASTA'}"
            + ", lower case as N" * reader.skip_masked
        )
        if is_twobit(source.head):
            yield from twobit_blocks(source, reader)
        else:
            yield from fasta_blocks(source, ranges, reader)


def _source_blocks(source: SequenceFile, reader: Reader) -> tuple[str, Iterator[_scan.Block]]:
    if isinstance(source, InMemory):
        return "the sequences", source.blocks(reader)
    if not isinstance(source, str | os.PathLike):
        from . import pyfaidx_objects

        path = pyfaidx_objects.unaltered_path(source)
        if path is None:
            name = str(source.filename)
            return name, blocks_from_pieces(pyfaidx_objects.fasta_pieces(source, reader), name, reader)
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


def file_blocks(sources: Sequence[SequenceFile], reader: Reader) -> Iterator[_scan.Block]:
    """The records of all sources in order, with names in UTF-8. Warnings come once, at the end."""
    seen = _scan.NameSet()
    with_gaps = with_repeats = risky = ""
    _check_kinds(sources[1:])
    for source in sources:
        name, blocks = _source_blocks(source, reader)
        has_records = False
        for block in blocks:
            if not block.names.isascii():
                block.names = "\n".join(map(decode, block.names.split(b"\n"))).encode()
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
    if risky:
        reader.warn(f"{risky}; {RISKY_NAMES}")
    if with_gaps:
        reader.warn(
            f"{with_gaps} has alignment gaps ('-' or '.'); each counts as a position and no site spans one, "
            "so remove them to scan the ungapped sequence"
        )
