"""Limits on a library's text. They act as it is read, since parsing costs by the line and the word, not by the byte."""

from collections.abc import Iterator

from ...errors import ModelError
from ..streams import Input
from ..text import MOST_LINES, read_content

MAX_FILE_MB = 128
MAX_MOTIFS = 100_000
# JASPAR, CIS-BP, HOCOMOCO and HOMER together come to about a tenth of each.
_LIMITS = {"bytes": MAX_FILE_MB << 20, "lines": MOST_LINES, "words": 12_000_000, "brackets and tags": 1_500_000}
_BETWEEN_WORDS = bytes.maketrans(b",;|:", b"    ")


class OverLimit(ModelError):
    """It ends the reading of a whole folder or zip, where another fault only skips one file."""


class Budget:
    """For one file, or for all that a folder or zip holds."""

    def __init__(self, name: str) -> None:
        self._name, self._spent = name, dict.fromkeys(_LIMITS, 0)

    def _counted(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        for piece in pieces:
            self._spent["bytes"] += len(piece)
            self._spent["lines"] += piece.count(b"\n") or piece.count(b"\r")
            self._spent["words"] += len(piece.translate(_BETWEEN_WORDS).split())
            self._spent["brackets and tags"] += sum(map(piece.count, (b"[", b"{", b"<")))
            for unit, limit in _LIMITS.items():
                if self._spent[unit] > limit:
                    size = f"{MAX_FILE_MB} MB" if unit == "bytes" else f"{limit:,} {unit}"
                    raise OverLimit(f"{self._name} holds over {size}, the limit for a library; is it the right one?")
            yield piece

    def read(self, source: Input) -> bytes:
        return read_content(source._replace(pieces=self._counted(source.pieces)), "a model or motif file", MAX_FILE_MB)
