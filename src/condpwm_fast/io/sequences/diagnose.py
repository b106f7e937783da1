"""Says what a file is when it is not nucleotide FASTA."""

import re

from ... import _scan
from ...errors import InputError
from ...messages import excerpt
from ..text import decode

_OTHER_FORMATS = {
    rb"@(?:HD|SQ)\t|BAM\x01|CRAM": "a SAM, BAM or CRAM file; convert it with `samtools fasta`",
    rb"@": "FASTQ; convert it, for example with `seqtk seq -a`",
    rb"LOCUS\s": "a GenBank file; download the FASTA version",
    rb"ID   ": "an EMBL file; download the FASTA version",
    rb"(?i)<(?:!doctype|html|head|body|\?xml)": "an HTML or XML page, probably a failed download; fetch it again",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"\{|MEME version": "a model, a motif file or other JSON; each motif file needs its own -m",
    rb"[^\n]*[\x00-\x08\x0e-\x1f]": "binary data; give FASTA (plain, gzip or BGZF) or .2bit",
}
_NUMBER = rb"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?"
_MOTIF_ROW = rb"(?:[A-Za-z][ \t:|[]+|\d+[ \t]+)?(?:" + _NUMBER + rb"[ \t]+){3,}" + _NUMBER + rb"[] \tA-Z]*[\r\n]"
_REGION_ROW = (
    rb'"?[^\s>,]+"?[ \t,]+(?:[^\s,]+[\t,]){0,2}\d+[ \t,]+\d[\d.e+]*(?:[ \t,\r\n]|\Z)|\S+[:-]\d[\d,]*-\d[\d,]*\s'
)
_MOTIFS = "a motif file; each needs its own -m, so to scan many, give their folder: -m FOLDER"
_REGIONS = "regions; give the genome as the sequence file, and these after --regions"


def _other_table(text: bytes) -> str | None:
    """By its first rows. Some motif formats have headers like FASTA's, so those are recognised by the line after."""
    lines = [line + b"\n" for line in text.splitlines()[:200] if line.strip() and not line.startswith((b"#", b";"))]
    lines = lines[1:2] if lines and lines[0].startswith(b">") else lines[:40]
    if not any(re.search(rb"[0-9]", line) for line in lines):
        return None
    if any(re.match(_MOTIF_ROW, line.lstrip()) for line in lines):
        return _MOTIFS
    return _REGIONS if not text.startswith(b">") and any(re.match(_REGION_ROW, line) for line in lines) else None


def first_text(head: bytes) -> bytes:
    return re.sub(rb"\A(?:\s|\xef\xbb\xbf)*", b"", head)


def check_head(head: bytes, name: str) -> None:
    """Refuses an input that cannot be FASTA by its first bytes."""
    text = first_text(head)
    line = len((head[: len(head) - len(text)] + b".").splitlines())
    if not text or (text.startswith((b">", b";")) and not _other_table(text[:4096])):
        return
    known = (diagnosis for pattern, diagnosis in _OTHER_FORMATS.items() if re.match(pattern, text))
    if diagnosis := next(known, None) or _other_table(text):
        raise InputError(f"{name}, line {line}: this is not FASTA but {diagnosis}")
    raise InputError(
        f"{name}, line {line}: this is not FASTA: it starts with {excerpt(decode(text.splitlines()[0]))}; "
        "put a header line such as '>name' before the sequence"
    )


def describe_letter(letter: str) -> str:
    if letter in "EFIJLOPQZefijlopqz*":
        return f"{letter!r} is not a nucleotide code, so this looks like protein or other text; give DNA or RNA"
    if letter == ">":
        return "'>' stands inside a sequence; a header must start its own line"
    if letter.isascii() and letter.isprintable():
        return f"{letter!r} is not a nucleotide code; remove it, or write N for an unknown base"
    return f"the character 0x{ord(letter):02X} is binary data or not ASCII; keep only nucleotide letters"


def fasta_error(fault: _scan.BadFasta, name: str) -> InputError:
    kind, line, byte = fault.args
    problem = {
        "letter": describe_letter(chr(byte)),
        "headless": "text comes before the first header; put a line such as '>name' before the sequence",
        "unnamed": "the header has no name; write one after '>'",
        "long header": f"the header or comment is over {_scan.MAX_HEADER:,} bytes; is a line end missing?",
        "long name": f"the record's name is over {_scan.MAX_NAME:,} bytes; is a line end missing?",
    }[kind]
    return InputError(f"{name}, line {line}: {problem}")
