"""An .xlsx workbook's first sheet, as tab-separated lines that keep its row numbers."""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import IO

from ...errors import InputError, needs_extra, warn
from ...messages import examples, excerpt
from ...type_aliases import Untyped

MAX_UNPACKED_MB = 512
_MOST_PACKED = 100  # real sheets pack about tenfold
_SMALL_BYTES = 1 << 22


def is_workbook(file: IO[bytes], name: str) -> bool:
    import zipfile

    try:
        members = zipfile.ZipFile(file).infolist()
    except Exception as error:  # zipfile raises many kinds
        raise InputError(f"{name}: the workbook or zip is damaged ({error}); save or copy it again") from None
    if not any(each.filename == "xl/workbook.xml" for each in members):
        return False
    size = sum(each.file_size for each in members)
    if size > min(MAX_UNPACKED_MB << 20, _SMALL_BYTES + _MOST_PACKED * sum(each.compress_size for each in members)):
        raise InputError(f"{name} unpacks to {size >> 20:,} MB, over the limit for a workbook; save the sheet as CSV")
    return True


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _has_cells(sheet: Untyped) -> bool:
    sheet.reset_dimensions()  # other programs state them wrongly
    return any(any(each is not None for each in row) for row in islice(sheet.values, 1000))


def sheet_pieces(file: IO[bytes], name: str) -> Iterator[bytes]:
    with needs_extra("excel", f"{name} is a workbook, and reading one"):
        import openpyxl
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [each for each in book.worksheets if each.sheet_state == "visible" and _has_cells(each)]
        if sheets[1:]:
            others = examples([each.title for each in sheets[1:]])
            warn(f"{name}: only the sheet {excerpt(sheets[0].title)} is read; to read {others}, save it on its own")
        rows = iter(sheets[0].values if sheets else ())
        yield b"sep=\t\n" * bool(sheets)
        while lines := ["\t".join(map(_text, row)) + "\n" for row in islice(rows, 1000)]:
            yield "".join(lines).encode(errors="backslashreplace")
    except (Warning, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{name}: the workbook is damaged ({error}); save it again, or as CSV") from None
