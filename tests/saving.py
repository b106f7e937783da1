"""A tab-separated table, saved again as people and their programs save one."""

import csv
import io

import openpyxl


def workbook(*sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _written(rows, separator, quoting):
    csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting).writerows(rows)
    return text.getvalue()


def saved_again(text):
    """Each way's name, and the file's content."""
    rows = [line.split("\t") for line in text.splitlines()]
    for name, separator in {"tabs": "\t", "commas": ",", "semicolons": ";", "spaces": " "}.items():
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL):
            yield f"{name} {quoting}", _written(rows, separator, quoting)
    width = max(map(len, rows))
    padded = [row + [""] * (width - len(row)) for row in rows]
    yield "stated", "sep=|\n" + _written(rows, "|", csv.QUOTE_MINIMAL)
    yield (
        "titled",
        _written([["Table S2. Sites, by rank"] + [""] * (width - 1), [""] * width, *padded], ",", csv.QUOTE_MINIMAL),
    )
    yield "workbook", workbook([[int(each) if each.isdigit() else each for each in row] for row in rows])
