"""Picks genes by a list of their names or identifiers."""

import os
import re
from collections.abc import Iterable
from itertools import zip_longest

import numpy as np

from ...array_types import Integers
from ...errors import InputError, warn
from ...messages import counted, examples, note
from ...type_aliases import GeneList, Path
from ..streams import display_name
from ..tables.fields import is_number
from ..tables.headings import Row, normal
from ..tables.table import open_table
from .annotation import Annotation

MAX_FILE_MB = 64
MAX_ROWS = 1_000_000
_SHOWN = 10
_VERSION = re.compile(r"(?<=[0-9]{4})\.[0-9]+(_[0-9]+|_PAR_Y)?$")
_HEADING = r"x|v1|ids?|names?|symbols?|genes?|\w*gene_?(stable_)?(ids?|names?|symbols?)|hgnc_symbol"
_MONTH = "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
_DATE = re.compile(
    rf"(?i)[0-9]{{1,2}}[-. ]+({_MONTH})[a-z]?([- ][0-9]+)?|({_MONTH})-[0-9]{{2}}|[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}.*"
    r"|[0-9]{1,2}[/.][0-9]{1,2}[/.][0-9]{2,4}|[34][0-9]{4}"
)


class _Names:
    """A name as it is written wins. Case may be ignored only where that leaves no doubt: dl is Dorsal, and Dl Delta."""

    def __init__(self, annotation: Annotation) -> None:
        self._exact: dict[str, list[int]] = {}
        owners = zip(annotation.transcript_ids, annotation.transcripts[:, 0].tolist(), strict=True)
        for number, gene in enumerate(annotation.genes):
            for word in {gene.name, gene.id, _VERSION.sub("", gene.id)}:
                self._exact.setdefault(word, []).append(number)
        self._folded: dict[str, list[str]] = {}
        for word in self._exact:
            self._folded.setdefault(word.casefold(), []).append(word)
        self._transcripts = {_VERSION.sub("", word): number for word, number in owners if word}

    def as_written(self, word: str) -> list[int]:
        bare = _VERSION.sub("", word)
        found = self._exact.get(word) or self._exact.get(bare)
        return found or ([self._transcripts[bare]] if bare in self._transcripts else [])

    def genes_of(self, word: str) -> list[int]:
        spellings = self._folded.get(_VERSION.sub("", word).casefold(), [])
        return self.as_written(word) or (self._exact[spellings[0]] if len(spellings) == 1 else [])


def _file_words(path: Path, names: _Names) -> list[str]:
    """Of a table, the column with the most genes. Of lines with several different genes each, all."""

    def names_columns(row: Row) -> bool:
        return any(re.fullmatch(_HEADING, each) for each in normal(row)) and not any(map(names.genes_of, row))

    with open_table(path) as opened:
        table = opened.table("a list of genes", MAX_FILE_MB, names_columns, is_list=True)
        with table.naming_lines():
            rows = [row for _, row in zip(range(MAX_ROWS + 1), table.rows(), strict=False)]
    if len(rows) > MAX_ROWS:
        raise InputError(
            f"{table.name} has over {MAX_ROWS:,} rows, the limit for a list of genes; is it the right file?"
        )
    top = rows[0] if rows[1:] and not table.headings else []
    if top[1:] and not any(names.genes_of(each) or is_number(each) for each in top):
        del rows[0]  # a table's headings
    found = [[set(names.genes_of(word)) for word in row] for row in rows[:200]]
    if 2 * sum(len({frozenset(genes) for genes in row if genes}) > 1 for row in found) > len(found):
        return [word for row in rows for word in row]
    scores = [sum(map(bool, column)) for column in zip_longest(*found)]
    best = int(np.argmax(scores)) if scores else 0
    return [row[best] for row in rows if best < len(row)]


def listed_genes(annotation: Annotation, given: GeneList) -> Integers:
    """In the order of the list."""
    names, source = _Names(annotation), "the gene list"
    if isinstance(given, str | os.PathLike):
        source, words = display_name(given), _file_words(given, names)
    else:
        words = [str(each).strip() for each in given] if isinstance(given, Iterable) else []
    found = {word: names.genes_of(word) for word in words if word not in ("", "NA", "nan", "None")}
    missing = [word for word, genes in found.items() if not genes]
    dates = [
        word for word in missing if _DATE.fullmatch(word) and (not word.isdigit() or 2 * len(missing) < len(found))
    ]
    cause = (
        f". {examples(dates)} look like dates: a spreadsheet turns names such as SEPT2 and MARCH1 into those, so "
        "import the column as text, or list identifiers"
    ) * bool(dates)
    if len(missing) == len(found):
        known = examples([word for gene in annotation.genes[:2] for word in dict.fromkeys((gene.name, gene.id))], 4)
        raise InputError(
            f"{source} names no gene of {annotation.source}: it has {examples(missing) or 'no name'}, and the "
            f"annotation {known}; list names of that kind{cause}"
        )
    if missing:
        warn(
            f"{source}: {len(missing):,} of {counted(len(found), 'name')} are not in {annotation.source}: "
            f"{examples(missing, _SHOWN)}{cause}"
        )
    if recased := [word for word, genes in found.items() if genes and not names.as_written(word)]:
        warn(f"{source}: {counted(len(recased), 'name')} match only if case is ignored: {examples(recased)}")
    genes = list(dict.fromkeys(gene for genes in found.values() for gene in genes))
    note(f"{source}: {counted(len(genes), 'gene')}")
    return np.array(genes, np.int64)
