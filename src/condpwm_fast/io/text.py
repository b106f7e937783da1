"""Text files: small ones whole, and large ones in blocks of lines."""

import codecs
from collections.abc import Iterable, Iterator

from .. import _scan
from ..errors import InputError
from ..type_aliases import Path
from .streams import Input, open_input

LONGEST_LINE = 1 << 20
MOST_LINES = 2_000_000  # in a file that is read whole


def decode(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def plain_pieces(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """With LF for every line end, and at the very end. Files joined with cat have a byte-order mark at each seam."""
    rest, last = b"", b"\n"
    for piece in pieces:
        text = rest + piece
        # A CR or the start of a mark may be completed by the next piece.
        held = next((len(each) for each in (b"\r", b"\xef\xbb", b"\xef") if text.endswith(each)), 0)
        text, rest = text[: len(text) - held], text[len(text) - held :]
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\xef" in text:
            text = (last + text).replace(b"\n" + codecs.BOM_UTF8, b"\n")[1:]
        last = text[-1:] or last
        yield text
    if rest or last != b"\n":
        yield rest.removesuffix(b"\r") + b"\n"


def checked_pieces(source: Input, what: str, limit_mb: int | None) -> Iterator[bytes]:
    size = 0
    for piece in source.pieces:
        if piece.startswith(b"\x89HDF"):
            raise InputError(f"{source.name} is an HDF5 file, as TF-MoDISco and AnnData write; export {what} as text")
        if b"\0" in piece:
            raise InputError(f"{source.name} holds binary data; expected {what}, as text")
        if limit_mb and (size := size + len(piece)) > limit_mb << 20:
            raise InputError(f"{source.name} is over {limit_mb:,} MB, the limit for {what}; is it the right file?")
        yield piece


def line_blocks(pieces: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Whole lines, each of which ends in LF."""
    rest, lines = b"", 0
    for piece in plain_pieces(pieces):
        for start in range(0, len(piece), LONGEST_LINE):  # so that only a part's first line can be too long
            part = piece[start : start + LONGEST_LINE]
            cut = part.rfind(b"\n") + 1
            if len(rest) + (part.find(b"\n") if cut else len(part)) > LONGEST_LINE:
                raise InputError(
                    f"{name}, line {lines + 1:,}: the line is over 1 MiB long, the limit; is it the right file? "
                    "If so, cut it down to the columns that are needed"
                )
            if cut:
                block, rest = rest + memoryview(part)[:cut], b""
                lines += _scan.count_byte(block, ord("\n"))
                yield block
            rest += part[cut:]


def read_content(source: Input, what: str, limit_mb: int) -> bytes:
    """With LF for every line end, whatever the compression and encoding."""
    pieces, lines = [], 0
    for piece in plain_pieces(checked_pieces(source, what, limit_mb)):
        if (lines := lines + piece.count(b"\n")) > MOST_LINES:
            raise InputError(
                f"{source.name} has over {MOST_LINES:,} lines, the limit for {what}; is it the right file?"
            )
        pieces.append(piece)
    content = b"".join(pieces)
    if not content or content.isspace():
        raise InputError(f"{source.name} is empty; expected {what}")
    return content[:-1]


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
