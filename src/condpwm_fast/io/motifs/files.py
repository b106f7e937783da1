"""Model and motif files, detected from their content; and folders and zips of them.

The parsers are our own because Biopython rounds MEME probabilities to whole counts, by default refuses the
TRANSFAC files that JASPAR writes, and does not name the line of a fault.
"""

import io
import os
import re
from collections.abc import Callable, Iterator
from functools import partial

from ...errors import InputError, ModelError
from ...model.document import from_json
from ...type_aliases import MatrixKind, Path
from ..streams import ZIP_MAGIC, decoded_input, display_name, open_input, open_raw, raw_pieces, reading
from ..text import LONGEST_LINE, decode_lines
from . import foreign
from .budget import MAX_FILE_MB, Budget, OverLimit
from .draft import Draft, check_count
from .interpret import interpret
from .library import Entry, Strays
from .parsers import meme, meme_xml, tables, transfac, uniprobe, universalmotif

MAX_MEMBERS = 200_000
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".pdf", ".eps")  # logos, which libraries often come with

_Member = tuple[str, Callable[[], bytes]]


def _parse(content: bytes, name: str) -> list[Entry]:
    lines = decode_lines(content)
    text = "\n".join(lines)
    foreign.check_text(text, name)
    if text.lstrip().startswith("{") or '"counts":' in text:
        for number, line in enumerate(content.splitlines(), 1):
            if line.decode(errors="replace").encode() != line:
                raise ModelError(
                    f"{name}, line {number}: JSON must be UTF-8, but this is another encoding; save it again"
                )
        return [from_json(text, name)]
    if text.lstrip().startswith("<"):
        return list(meme_xml.parse(text, name))
    if max(map(len, lines)) > LONGEST_LINE:
        raise ModelError(f"{name} has a line of over 1 MiB, the limit; is it the right file?")
    if universalmotif.recognises(text):
        return [*universalmotif.parse(lines, name)]
    # Without its blank lines, over which a pattern could start again and again.
    text = "\n".join(line for line in lines if line.strip(' \t",;'))
    parsers = [parser for parser in (meme, transfac, uniprobe) if parser.recognises(text)]
    if len(parsers) + (uniprobe not in parsers and bool(re.search(r"(?m)^[ \t]*A[ \t]*[:[]\s*[0-9]", text))) > 1:
        raise ModelError(f"{name} mixes motif formats, so some motifs would be lost; give each its own file")
    drafts: list[Draft] = (parsers[0] if parsers else tables).parse(lines, name)
    foreign.check_drafts(drafts)
    if not drafts:
        is_fasta = re.match(r"(?i)\s*>.*\n[ACGTUN]+\s*(\n|$)", text)
        raise ModelError(
            f"{name} holds no motif; "
            + ("it looks like FASTA, and sequences go before or after the options, not after -m" if is_fasta else
               "expected a model file, or MEME, JASPAR, TRANSFAC, HOMER, CIS-BP, UniPROBE or a table of numbers")
        )  # fmt: skip
    return [*drafts]


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _folder_members(folder: str, budget: Budget) -> Iterator[_Member]:
    def read(path: str) -> bytes:
        if not os.path.isfile(path):
            raise InputError(f"{path} is not a regular file")
        with open_input(path) as source:
            return budget.read(source)

    with reading(folder):
        paths = sorted(os.path.join(folder, name) for name in os.listdir(folder) if not _is_hidden(name))
    for path in paths:
        if os.path.isdir(path) and not os.path.islink(path):
            yield from _folder_members(path, budget)
        else:
            yield path, partial(read, path)


def _zip_members(data: bytes, name: str, budget: Budget) -> Iterator[_Member]:
    import zipfile

    def read(member: zipfile.ZipInfo) -> bytes:
        try:
            with archive.open(member) as file:
                return budget.read(decoded_input(iter(partial(file.read, 1 << 20), b""), f"{name}/{member.filename}"))
        except InputError:
            raise
        except Exception as error:  # zipfile and its codecs raise many kinds
            raise ModelError(f"{name}: cannot unpack {member.filename!r} ({error}); download it again") from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:
        raise ModelError(f"{name}: the zip is damaged ({error}); download it again") from None
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    if any(member.filename == "[Content_Types].xml" for member in members):
        raise ModelError(f"{name} is a spreadsheet or other office file; save it as text")
    # zipfile reads no more of a member than the size that it states.
    if sum(each.file_size for each in members if not each.filename.lower().endswith(_PICTURES)) > MAX_FILE_MB << 20:
        raise ModelError(f"{name} unpacks to over {MAX_FILE_MB} MB, the limit for a library; give a part of it")
    for member in members:
        if not member.is_dir() and not any(_is_hidden(part) for part in member.filename.split("/") if part != "."):
            yield f"{name}/{member.filename}", partial(read, member)


def _parse_members(members: Iterator[_Member], name: str, strays: Strays) -> list[Entry]:
    entries: list[Entry] = []
    first_stray = len(strays)
    for count, (path, read) in enumerate(members):
        if count > MAX_MEMBERS:
            raise ModelError(f"{name} holds over {MAX_MEMBERS:,} files, the limit; is it the right one?")
        if not path.lower().endswith(_PICTURES):
            try:
                entries += _parse(read(), path)
            except OverLimit:
                raise
            except InputError as error:
                strays.append((os.path.basename(path), ModelError(str(error))))
        check_count(entries, name)
    if not entries:
        raise ModelError(f"{name} holds no motif file" + "".join(f" ({each})" for _, each in strays[first_stray:][:1]))
    return entries


def _read(path: Path, strays: Strays) -> list[Entry]:
    budget = Budget(name := display_name(path))
    if path != "-" and os.path.isdir(path):
        return _parse_members(_folder_members(name, budget), name, strays)
    with open_raw(path) as file:
        with reading(name):
            is_zip = file.peek(4).startswith(ZIP_MAGIC)
            data = file.read((MAX_FILE_MB << 22) + 1) if is_zip else b""
        if not is_zip:
            return _parse(budget.read(decoded_input(raw_pieces(file, name), name)), name)
    if len(data) > MAX_FILE_MB << 22:
        raise ModelError(f"{name} is over {4 * MAX_FILE_MB} MB, the limit for a zip of motifs; give a part of it")
    return _parse_members(_zip_members(data, name, budget), name, strays)


def from_path(path: Path, strays: Strays, kind: MatrixKind | None) -> list[Entry]:
    """Members that hold no motif are added to `strays`."""
    try:
        entries = _read(path, strays)
    except InputError as error:
        raise ModelError(str(error)) from None
    interpret([entry for entry in entries if isinstance(entry, Draft)], kind)
    return entries
