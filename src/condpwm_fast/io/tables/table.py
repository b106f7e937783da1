"""A table's rows. How it is written is settled once, from a sample, and then holds for every row."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple

from ... import _scan
from ...errors import InputError
from ...messages import counted, excerpt, note
from ...runtime import Workers
from ...type_aliases import Path
from ..spool import held_back, spool
from ..streams import ZIP_MAGIC, Input, decoded_input, open_input
from ..text import checked_pieces, decode, decode_lines, line_blocks
from .fields import thousands_marks
from .headings import Row, first_row, has_row_names
from .separators import STATED_SEPARATOR, choose_separator, split_line

SAMPLE_ROWS = 200
MOST_REMARKS = 1_000_000  # blank and comment lines in one run
_SAMPLE_BYTES = 1 << 21
_KEPT_REMARKS = 1 << 16  # bytes at each end of them
_LONGEST_CELL = 1 << 16
# A chromosome may be called track, and a spreadsheet's errors start with '#'.
_REMARK = (
    rb'[ \t,;"]*\n|[ \t]*"?#(?!N/?A\b|[A-Z]+[!?]).*\n|"?@[A-Z]{2}\b.*\n'
    rb'|"?(?i:track|browser)\b(?!\W+[0-9]+\W+[0-9]).*\n'
)
_REMARKS = re.compile(rb'(?:[\s,;"]*\n|%b)*+' % _REMARK)
_LATER_REMARK = re.compile(rb"\n(?=[\s,;#@tTbB])(?:%b)" % _REMARK)
_OPEN_CELL = re.compile(rb'(?:(?<![^\n])|[,;\t])"(?:[^"]|"")*+\Z')
_REST_OF_CELL = re.compile(rb'(?:[^"\t]|"")*+"(?=[,;\t\n])')
_SPACED_COORDINATE = re.compile(r"\s*\S+\s+([0-9]{1,3} [0-9]{3}\s+[0-9]|[0-9]+\s+[0-9]{1,3} [0-9]{3}\s)")

# Takes a block's lines from an offset on, for as long as they are plain. Gives the offset reached and their number.
Compiled = Callable[[bytes, int], tuple[int, int]]


class _Line(NamedTuple):
    number: int
    block: int
    offset: int
    text: str
    remarks: bytes  # between it and the line before


def _line_end(block: bytes, start: int) -> int:
    """A quoted cell may hold line ends, but no tab. So two stray quotes cannot swallow the rows between them."""
    stop = block.index(b"\n", start)
    while block.count(b'"', start, stop) % 2 and _OPEN_CELL.search(block, start, stop):
        if not (rest := _REST_OF_CELL.match(block, stop, stop + _LONGEST_CELL)):
            break
        stop = block.index(b"\n", rest.end())
    return stop


def _with_whole_cells(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A row whose quotes are still open at a block's end waits for the next block."""
    held = b""
    for block in blocks:
        block = held + block if held else block
        cut, is_open = len(block), _scan.count_byte(block, ord('"')) % 2
        while is_open and len(block) - cut < _LONGEST_CELL:
            start = block.rfind(b"\n", 0, cut - 1) + 1
            cut, is_open = start, not block.count(b'"', start, cut) % 2
        held = b"" if is_open else block[cut:]
        yield from filter(None, [block[:cut] if held else block])
    yield from filter(None, [held])


class Table:
    """`names_columns` knows a heading line by its words. `line` is the number of the last line that was read.

    A list has no numbers to know its rows by. So it has titles only above a heading line, and its rows may be ragged.
    """

    def __init__(
        self, source: Input, names_columns: Callable[[Row], object], is_workbook: bool = False, is_list: bool = False
    ) -> None:
        self.name, self._is_list = source.name, is_list
        self.line = -is_workbook  # a workbook's text starts with a line that states its separator
        self.remarks: list[str] = []  # comments and titles above the rows
        self.headings: list[str] = []  # one for each column, if there are any
        self.is_commented = False  # the headings are a comment's words, so they may be about something else
        self._remark_run = 0
        self.blocks = line_blocks(source.pieces, source.name)  # from the first row on
        taken, lines, last_remarks = self._sample()
        stated = STATED_SEPARATOR.fullmatch(lines[0].text) if lines else None
        lines = lines[bool(stated) :]
        self.separator: str | None = stated[1] if stated else choose_separator([each.text for each in lines])
        rows = [split_line(each.text, self.separator) for each in lines]
        first = first_row(rows, names_columns, is_list)
        self.sample = rows[first:]
        self.is_plain = not any(each.text.startswith('"') for each in lines)  # its fields are not quoted
        self.width = Counter(map(len, self.sample)).most_common(1)[0][0] if self.sample else 0
        self.thousands = thousands_marks([each for row in self.sample for each in row[:64]], self.separator)
        self.top_line = lines[max(0, first - 1)].number if lines else 1  # the heading line, or else the first row
        self._take_headings(lines[:first], lines[first].remarks if self.sample else last_remarks, names_columns)
        if self.sample:
            self.line = lines[first].number - 1
            taken[lines[first].block] = taken[lines[first].block][lines[first].offset :]
            self.blocks = chain(taken[lines[first].block :], self.blocks)

    def _past_remarks(self, block: bytes, offset: int) -> int:
        found = _REMARKS.match(block, offset)
        end = found.end() if found else offset
        count = block.count(b"\n", offset, end)
        self.line += count
        if (run := self._remark_run + count) > MOST_REMARKS:
            raise InputError(
                f"{self.name}, line {self.line:,}: over {MOST_REMARKS:,} lines in a row are blank or comments, which "
                "is the limit; is it the right file?"
            )
        self._remark_run = run if end == len(block) else 0
        return end

    def _sample(self) -> tuple[list[bytes], list[_Line], bytes]:
        """The blocks read, their first lines, and any remarks after those."""
        taken: list[bytes] = []
        lines: list[_Line] = []
        remarks, size = b"", 0
        while len(lines) < SAMPLE_ROWS and size < _SAMPLE_BYTES and (block := next(self.blocks, b"")):
            offset = 0
            while len(lines) < SAMPLE_ROWS and offset < len(block):
                start = self._past_remarks(block, offset)
                remarks += block[offset:start]
                remarks = remarks[:_KEPT_REMARKS] + remarks[_KEPT_REMARKS:][-_KEPT_REMARKS:]
                if (offset := start) < len(block):
                    offset = _line_end(block, start) + 1
                    lines.append(_Line(self.line + 1, len(taken), start, decode(block[start : offset - 1]), remarks))
                    self.line += block.count(b"\n", start, offset)
                    remarks = b""
                    size += offset - start
            taken.append(block if lines else b"")
            size += len(block) * (offset == len(block) and bool(lines))
        return taken, lines, remarks

    def _take_headings(self, above: list[_Line], remarks: bytes, names_columns: Callable[[Row], object]) -> None:
        """`remarks` stand between the lines `above` and the first row."""
        every_remark = decode_lines(b"".join([*(each.remarks for each in above), remarks]))
        self.remarks = [line for line in every_remark if line.strip(' \t,;"')]
        text = above[-1].text if above else ""
        comment = self.remarks[-1] if self.remarks and re.search(rb"(?m)^[ \t\"]*#", remarks) else ""
        comment = re.sub(r'^[ \t]*("?)#+ *', r"\1", comment)
        commented = split_line(comment, self.separator if self.separator and self.separator in comment else None)
        headings = split_line(text, self.separator)
        is_title = names_columns(commented) or (len([*filter(None, headings)]) < 2 and self.width > 2)
        if names_columns(headings) or (above and not is_title):
            above = above[:-1]
        elif names_columns(commented) or (comment and len(commented) == self.width):
            text, headings, self.is_commented = comment, commented, True
        else:
            headings = []
        # A spreadsheet pads R's heading line on the right, where it lacks a field on the left.
        short = headings[:-1] if headings[-1:] == [""] else headings
        self.headings = ["", *short] if short and has_row_names(short, self.sample, text.startswith('"')) else headings
        if above:
            note(f"{self.name}: {counted(len(above), 'line')} passed over as a title: {excerpt(above[0].text)}")
        self.remarks += [each.text for each in above]

    def _lines(self, compiled: Compiled | None) -> Iterator[str]:
        for block in _with_whole_cells(self.blocks):
            if not compiled and b'"' not in block and not _LATER_REMARK.search(b"\n" + block):
                self._remark_run = 0
                for self.line, text in enumerate(decode_lines(block[:-1]), self.line + 1):  # noqa: B020
                    yield text
                continue
            offset = 0
            while offset < len(block):
                if compiled:
                    offset, count = compiled(block, offset)
                    self.line += count
                    self._remark_run *= not count
                if (start := self._past_remarks(block, offset)) == len(block):
                    break
                if start == offset or not compiled:
                    offset = _line_end(block, start) + 1
                    self.line += block.count(b"\n", start, offset)
                    yield decode(block[start : offset - 1])
                else:
                    offset = start

    def stop_at_sequences(self) -> None:
        """GFF3 may end in FASTA."""

        def before(blocks: Iterator[bytes]) -> Iterator[bytes]:
            for block in blocks:
                if (b"#" in block or b">" in block) and (found := re.search(rb"\n(?i:##FASTA|>)", b"\n" + block)):
                    yield from filter(None, [block[: found.start()]])
                    return
                yield block

        self.blocks = before(self.blocks)

    @property
    def can_shift(self) -> bool:
        """Whether a stray separator, or an empty field between spaces, would move a row's columns."""
        return self.separator != "\t" and not self._is_list

    def _check_fit(self, line: str, row: list[str]) -> None:
        is_headed = bool(self.headings) and not self.is_commented
        if self.separator:
            is_misfit = any(row[max(self.width, len(self.headings)) :])
        else:
            is_misfit = is_headed or (len(row) > self.width and bool(_SPACED_COORDINATE.match(line + " ")))
        if is_misfit:
            raise InputError(
                f"the row {excerpt(line)} has too {'many' if len(row) > self.width else 'few'} columns, "
                f"{len(row)} where the others have {self.width}; quote any field that holds the separator, or save the "
                "table with tabs"
            )

    def rows(self, compiled: Compiled | None = None) -> Iterator[list[str]]:
        """Those that `compiled` leaves. A heading line that comes again, as in joined files, is no row."""
        separator, headings = self.separator, self.headings
        width = len(headings) if headings and separator and self.can_shift and not self.is_commented else self.width
        for line in self._lines(compiled):
            is_plain = '"' not in line and (not separator or (" " not in line and line.isascii()))
            row = line.split(separator) if is_plain else split_line(line, separator)
            if len(row) != width and self.can_shift:
                self._check_fit(line, row)
            if row != headings:
                yield row

    def column(self, wanted: str) -> int:
        """By its heading, in any case, or by its number from 1."""
        for spelling in (str, str.casefold):
            if spelling(wanted) in (headings := [*map(spelling, self.headings)]):
                return headings.index(spelling(wanted))
        return int(wanted) - 1 if re.fullmatch("[0-9]{1,6}", wanted) and 0 < int(wanted) <= self.width else -1

    @contextmanager
    def naming_lines(self, line: int | None = None) -> Iterator[None]:
        """Puts the file and the line before an error's message."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.name):
                raise
            raise InputError(f"{self.name}, line {line or self.line:,}: {error}") from None


class TableInput(NamedTuple):
    source: Input
    is_workbook: bool

    def table(
        self, what: str, limit_mb: int | None, names_columns: Callable[[Row], object], is_list: bool = False
    ) -> Table:
        """With a limit the text is held back, so that a file past it is refused before its rows can fill the memory."""
        pieces = checked_pieces(self.source, what, limit_mb)
        table = Table(
            self.source._replace(pieces=held_back(pieces) if limit_mb else pieces),
            names_columns,
            self.is_workbook,
            is_list,
        )
        if not (table.sample or table.headings or table.remarks):
            raise InputError(f"{table.name} is empty; expected {what}")
        return table


@contextmanager
def open_table(path: Path, workers: Workers | None = None) -> Iterator[TableInput]:
    """Its `source` can be looked at first, for formats that are no table."""
    with open_input(path, workers, takes_zip=True) as source:
        if not source.head.startswith(ZIP_MAGIC):
            yield TableInput(source, False)
            return
        from .workbook import is_workbook, sheet_pieces

        with spool(source.pieces) as file:
            pieces = sheet_pieces(file, source.name) if is_workbook(file, source.name) else iter([source.head])
            yield TableInput(decoded_input(pieces, source.name), True)
