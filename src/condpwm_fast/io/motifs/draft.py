"""A motif as a parser found it. A parser notes what is wrong with one motif, and goes on to the next."""

import os
import re
from collections.abc import Sequence, Sized
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...errors import ModelError
from ...messages import excerpt
from ...model.counts import BASES
from .budget import MAX_MOTIFS, OverLimit

MOST_ROWS = 10_000  # of one matrix, or of text between two

Kind = Literal["counts", "probabilities", "scores"]
Rows = list[list[float]]

# Python's float takes more than files mean: underscores, other scripts' digits, NaN. Minus infinity is a score.
_NOT_NUMERIC = re.compile(r"[^-+.0-9eE]")
_MINUS_INFINITY = re.compile(r"(?i)-inf(inity)?")


class Reading(NamedTuple):
    kind: Kind
    scale: float | None = None  # for scores: nats of log-odds in one unit; None if it is still to be found


def numbers(fields: Sequence[str]) -> list[float] | None:
    text = "".join(fields)
    if not fields or (_NOT_NUMERIC.search(text) and _NOT_NUMERIC.search(_MINUS_INFINITY.sub("", text))):
        return None
    try:
        return list(map(float, fields))
    except ValueError:
        return None


def base_order(letters: Sequence[str]) -> str | None:
    """The four bases in the order given, in upper case. U stays, since it marks an RNA motif."""
    order = "".join(letters).upper()
    return order if len(letters) == 4 and sorted(order.replace("U", "T")) == list(BASES) else None


def check_count(motifs: Sized, source: str) -> None:
    """A parser calls it as each motif begins."""
    if len(motifs) > MAX_MOTIFS:
        raise OverLimit(f"{source} holds over {MAX_MOTIFS:,} motifs, the limit; give a part of it")


def file_stem(path: str) -> str:
    return os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0] or "motif"


@dataclass
class Draft:
    source: str
    line: int  # 0 if the source has no lines
    name: str
    alt_name: str = ""
    factor: str = ""
    order: str = BASES
    sites: float | None = None
    reading: Reading | None = None  # a parser sets what the file states
    basis: Literal["given", "stated", "guessed"] = "stated"
    hints_energy: bool = False
    hints_counts: bool = False  # its format is made for them
    origin: str = ""  # the file, folder or archive as it was given
    doubt: str = ""  # about the reading, for a warning
    threshold: float | None = None  # HOMER's
    weight: float | None = None  # Cluster-Buster's
    background: Sequence[float] | None = None  # that the scores were made against, as A, C, G, T
    by_base: bool | None = False  # whether each row was a base's; None for a table that does not say
    rows: Rows = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)
    fault: ModelError | None = None

    def error(self, problem: str, line: int = 0) -> ModelError:
        line = line or self.line
        return ModelError(f"{self.source}{f', line {line}' if line else ''}: motif {excerpt(self.name)} {problem}")

    def spoil(self, problem: str, line: int = 0) -> None:
        self.fault = self.fault or self.error(problem, line)

    def add_row(self, row: list[float], line: int) -> None:
        if len(self.rows) > MOST_ROWS:
            raise self.error(f"has over {MOST_ROWS:,} rows, so this is no motif file; is it the right one?", line)
        self.rows.append(row)
        self.row_lines.append(line)

    def set_order(self, letters: Sequence[str], line: int = 0) -> None:
        if order := base_order(letters):
            self.order = order
        else:
            self.spoil(
                f"has the letters {excerpt(' '.join(letters))}; it needs A, C, G and T once each, "
                "and protein motifs cannot be scanned",
                line,
            )

    def transpose(self) -> None:
        """From one row a base to one row a position."""
        for row, line in zip(self.rows, self.row_lines, strict=True):
            if len(row) != len(self.rows[0]):
                self.spoil(f"has {len(row)} values here but {len(self.rows[0])} in its first row; complete it", line)
        self.rows = list(map(list, zip(*self.rows, strict=False)))
        self.row_lines, self.by_base = self.row_lines[:1] * len(self.rows), True
