"""Picks genes by a list of their names or identifiers."""

import os
import re
from collections.abc import Iterable
from itertools import islice, zip_longest

import numpy as np

from ...array_types import Integers
from ...errors import InputError, OptionError, warn
from ...messages import counted, examples, excerpt, note
from ...type_aliases import GeneList, Path, Untyped
from ..regions.frames import is_frame
from ..streams import display_name
from ..tables.fields import field, is_number
from ..tables.headings import Row, Rows, normal
from ..tables.table import SAMPLE_ROWS, open_table
from .annotation import Annotation

MAX_FILE_MB = 64
MAX_ROWS = 1_000_000
_SHOWN = 10
# Only these accessions have versions. In a worm's B0348.6, the number is part of the name.
_VERSIONED = re.compile(r"(ENS[A-Z]*[0-9]+|[NX][MR]_[0-9]+)\.[0-9]+(_[0-9]+|_PAR_Y)?")
_MISSING = ("", "NA", "nan", "None")
_HEADING = r"x|v1|ids?|names?|symbols?|genes?|\w*gene_?(stable_)?(ids?|names?|symbols?)|hgnc_symbol"
_MONTH = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
_DATE = re.compile(
    rf"(?i)[0-9]{{1,2}}[-. ]+({_MONTH})[a-z]?([- ][0-9]+)?|({_MONTH})-[0-9]{{2}}|[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}.*"
    r"|[0-9]{1,2}[/.][0-9]{1,2}[/.][0-9]{2,4}|[34][0-9]{4}"
)


def _bare(word: str) -> str:
    return found[1] if (found := _VERSIONED.fullmatch(word)) else word


class _Names:
    """A name as it is written wins. Case may be ignored only where that leaves no doubt: dl is Dorsal, and Dl Delta."""

    def __init__(self, annotation: Annotation) -> None:
        self._exact: dict[str, list[int]] = {}
        owners = zip(annotation.transcript_ids, annotation.transcripts[:, 0].tolist(), strict=True)
        for number, gene in enumerate(annotation.genes):
            for word in {gene.name, gene.id, _bare(gene.id)}:
                self._exact.setdefault(word, []).append(number)
        self._folded: dict[str, list[str]] = {}
        for word in self._exact:
            self._folded.setdefault(word.casefold(), []).append(word)
        self._transcripts = {_bare(word): number for word, number in owners if word}

    def as_written(self, word: str) -> list[int]:
        bare = _bare(word)
        found = self._exact.get(word) or self._exact.get(bare)
        return found or ([self._transcripts[bare]] if bare in self._transcripts else [])

    def genes_of(self, word: str) -> list[int]:
        spellings = self._folded.get(_bare(word).casefold(), [])
        return self.as_written(word) or (self._exact[spellings[0]] if len(spellings) == 1 else [])

    def words_in(self, row: Row) -> list[str]:
        """Pasted text has more separators than its reader knows of."""
        parts = ([cell] if self.genes_of(cell) or _DATE.fullmatch(cell) else re.split(r"[\s,;]+", cell) for cell in row)
        return [word for words in parts for word in words if word]


def _rows(path: Path, names: _Names) -> tuple[list[str], list[list[str]]]:
    """Any headings, and the rows."""

    def names_columns(row: Row) -> bool:
        return any(re.fullmatch(_HEADING, each) for each in normal(row)) and not any(map(names.genes_of, row))

    with open_table(path) as opened:
        table = opened.table("a list of genes", MAX_FILE_MB, names_columns, is_list=True)
        with table.naming_lines():
            rows = list(islice(table.rows(), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(
            f"{table.name} has over {MAX_ROWS:,} rows, the limit for a list of genes; is it the right file?"
        )
    # A name may hold what looks like a separator, as PIP1;2 does.
    wholes = ((table.separator or " ").join(row) for row in rows)
    rows = [[whole] if names.genes_of(whole) else row for whole, row in zip(wholes, rows, strict=True)]
    top = names.words_in(rows[0]) if rows[1:] else []
    if not table.headings and top[1:] and not any(names.genes_of(each) or is_number(each) for each in top):
        return rows[0], rows[1:]
    return table.headings, rows


def _best_column(source: str, headings: Row, rows: Rows, names: _Names) -> list[str]:
    """Distinct genes count, since a column of "up" and "down" names a fly gene again and again."""
    columns = zip_longest(*rows[:SAMPLE_ROWS], fillvalue="")
    genes = [{gene for word in column for gene in names.genes_of(word)} for column in columns]
    best = int(np.argmax(list(map(len, genes)))) if genes else 0
    if any(len(each - genes[best]) > 1 for each in genes):
        label = excerpt(field(headings, best)) if field(headings, best) else best + 1
        warn(
            f"{source}: its columns name different genes, and only column {label} is taken; for another, save it alone"
        )
    return [field(row, best) for row in rows]


def _file_words(path: Path, names: _Names) -> list[str]:
    """Of a table, one column. Of text with several different genes on a line, all."""
    source, (headings, rows) = display_name(path), _rows(path, names)
    if headings or any(is_number(each) and not _DATE.fullmatch(each) for row in rows[:SAMPLE_ROWS] for each in row):
        return _best_column(source, headings, rows, names)
    lines = list(map(names.words_in, rows))
    if all(len({frozenset(names.genes_of(word)) for word in line} - {frozenset()}) < 2 for line in lines):
        return _best_column(source, headings, lines, names)
    if lines[1:]:
        warn(f"{source} has several genes on a line, and all are taken; for one column of a table, save it alone")
    return [word for line in lines for word in line]


def _given_words(given: Untyped) -> list[str]:
    if is_frame(given) or not isinstance(given, Iterable):
        raise OptionError(f"gene_list takes a file, or names such as one column of a frame, not {type(given).__name__}")
    return [str(each).strip() for each in given if not isinstance(each, float)]  # NaN is not the fly's gene nan


def _about_dates(missing: list[str], total: int) -> str:
    """Among many unknown numbers, which may be Entrez's, one that could be a spreadsheet's day is not."""
    dates = [word for word in missing if _DATE.fullmatch(word) and (not word.isdigit() or 2 * len(missing) < total)]
    return (
        f". It has dates, such as {examples(dates)}: a spreadsheet turns names such as SEPT2 and MARCH1 into those, so "
        "import the column as text, or list identifiers"
    ) * bool(dates)


def listed_genes(annotation: Annotation, given: GeneList) -> Integers:
    """In the order of the list."""
    names, source = _Names(annotation), "the gene list"
    if isinstance(given, str | os.PathLike):
        source, words = display_name(given), _file_words(given, names)
    else:
        words = _given_words(given)
    found = {word: names.genes_of(word) for word in words if word not in _MISSING or names.as_written(word)}
    missing = [word for word, genes in found.items() if not genes]
    cause = _about_dates(missing, len(found))
    if len(missing) == len(found):
        known = examples([word for gene in annotation.genes[:2] for word in dict.fromkeys((gene.name, gene.id))], 4)
        raise InputError(
            f"{source} names no gene of {annotation.source}: it has {examples(missing) or 'no name'}, and the "
            f"annotation {known}; list names of that kind{cause}"
        )
    if missing:
        warn(
            f"{source}: {len(missing):,} of {counted(len(found), 'name')} cannot be found in {annotation.source}: "
            f"{examples(missing, _SHOWN)}{cause}"
        )
    if recased := [word for word, genes in found.items() if genes and not names.as_written(word)]:
        warn(f"{source}: {counted(len(recased), 'name')} can be found only if case is ignored: {examples(recased)}")
    genes = list(dict.fromkeys(gene for genes in found.values() for gene in genes))
    note(f"{source}: {counted(len(genes), 'gene')}")
    return np.array(genes, np.int64)
