"""A motif as a parser found it, and the checks that all formats share."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import ModelError
from ...messages import excerpt
from ...model.counts import ASSUMED_SITES, BASES, from_probabilities
from ...model.model import Model

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SUM_TOLERANCE = 0.05


def numbers(fields: Sequence[str]) -> list[float] | None:
    return [float(text) for text in fields] if fields and all(map(_NUMBER.fullmatch, fields)) else None


def sums_to_one(row: Sequence[float]) -> bool:
    return abs(sum(row) - 1) <= _SUM_TOLERANCE


def base_order(letters: Sequence[str]) -> str | None:
    order = "".join(letters).upper().replace("U", "T")
    return order if len(letters) == 4 and sorted(order) == list(BASES) else None


def file_stem(path: str) -> str:
    return os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0] or "motif"


@dataclass
class Draft:
    source: str
    line: int  # 0 if the source has no lines
    name: str
    alt_name: str = ""
    order: str = BASES
    sites: float | None = None
    is_probabilities: bool | None = None  # None to tell by the sums
    rows: list[list[float]] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)

    def error(self, problem: str, line: int = 0) -> ModelError:
        line = line or self.line
        return ModelError(f"{self.source}{f', line {line}' if line else ''}: motif {excerpt(self.name)} {problem}")

    def add_row(self, row: list[float], line: int) -> None:
        self.rows.append(row)
        self.row_lines.append(line)

    def transpose(self) -> None:
        """From one row a base to one row a position."""
        for row, line in zip(self.rows, self.row_lines, strict=True):
            if len(row) != len(self.rows[0]):
                raise self.error(
                    f"has {len(row)} values here but {len(self.rows[0])} in its first row; complete it", line
                )
        self.rows = [list(position) for position in zip(*self.rows, strict=True)]
        self.row_lines = self.row_lines[:1] * len(self.rows)

    def orient(self) -> None:
        """For a table with no labels, which may run either way."""
        if len(self.rows) != 4:
            return
        if all(len(row) == 4 for row in self.rows):
            by_row, by_column = (
                all(map(sums_to_one, self.rows)),
                all(map(sums_to_one, zip(*self.rows, strict=True))),
            )
            if by_row == by_column:
                raise self.error(
                    "is an ambiguous 4 by 4 table, whose rows could be bases or positions; "
                    "label the rows A, C, G, T (in Python, use a data frame)"
                )
            if by_row:
                return
        self.transpose()

    def to_model(self) -> Model:
        if not self.rows:
            raise self.error("has no matrix of counts or probabilities; add one or remove the motif")
        for row, line in zip(self.rows, self.row_lines, strict=True):
            if len(row) != 4:
                kind = "; only DNA and RNA motifs can be scanned, not protein" if len(row) >= 20 else ""
                raise self.error(f"has {len(row)} values at a position, where A, C, G and T make 4{kind}", line)
            if not all(0 <= value < math.inf for value in row):
                raise self.error("has a negative or non-finite value; give counts or probabilities, not scores", line)
        rows = [[row[self.order.index(base)] for base in BASES] for row in self.rows]
        is_probabilities = self.is_probabilities
        if is_probabilities is None:
            is_probabilities = max(map(max, rows)) <= 1 and (
                2 * sum(map(sums_to_one, rows)) >= len(rows) or any(value % 1 for row in rows for value in row)
            )
        for position, (row, line) in enumerate(zip(rows, self.row_lines, strict=True), 1):
            if is_probabilities and not sums_to_one(row):
                raise self.error(f"has probabilities that sum to {sum(row):g} at position {position}; make it 1", line)
        counts = from_probabilities(rows, self.sites or ASSUMED_SITES) if is_probabilities else tuple(map(tuple, rows))
        try:
            return Model(self.name, {"CB": counts}, alt_name=self.alt_name)
        except ModelError as error:
            raise self.error(f"cannot be used: {error}") from None
