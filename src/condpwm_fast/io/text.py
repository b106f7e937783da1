"""Small text files: models, motifs, regions and backgrounds."""

import codecs

from ..errors import InputError
from ..type_aliases import Path
from .streams import Input, open_input


def decode(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def read_content(source: Input, what: str, limit_mb: int) -> bytes:
    """With LF for every line end, whatever the compression and encoding."""
    pieces, size = [], 0
    for piece in source.pieces:
        pieces.append(piece)
        if b"\0" in piece:
            raise InputError(f"{source.name} holds binary data; expected {what}, as text")
        if (size := size + len(piece)) > limit_mb << 20:
            raise InputError(f"{source.name} is over {limit_mb:,} MB, the limit for {what}; is it the right file?")
    content = b"".join(pieces)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not content.isascii():  # files joined with cat carry a byte-order mark at each seam
        content = content.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if not content or content.isspace():
        raise InputError(f"{source.name} is empty; expected {what}")
    return content


def decode_lines(content: bytes) -> list[str]:
    """Line n is item n - 1."""
    return content.decode().split("\n") if content.isascii() else list(map(decode, content.split(b"\n")))


def read_lines(path: Path, what: str, limit_mb: int) -> list[str]:
    with open_input(path) as source:
        return decode_lines(read_content(source, what, limit_mb))


def split_fields(line: str) -> list[str]:
    """At white space, and without the quotes that R and spreadsheets put around a field."""
    if '"' not in line:
        return line.split()
    return [
        field[1:-1] if len(field) > 2 and field[0] == field[-1] == '"' else field
        for field in line.split()
        if field != '""'
    ]
