"""The columns that name each row's nearest gene."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Indices
from ..errors import OptionError
from ..io.hits.layouts import gff3_escaped
from ..structs import NEAR
from ..type_aliases import Buffer, Untyped
from .columns import GENE_FIELDS
from .frames import Coded, Values, Words


class GeneNames:
    def __init__(self, names: Sequence[str], ids: Sequence[str]) -> None:
        self.names, self.ids = names, ids

    def __reduce__(self) -> tuple[type["GeneNames"], tuple[object, ...]]:
        return GeneNames, (self.names, self.ids)

    @cached_property
    def words(self) -> dict[str, Words]:
        """Of each text column. The first is for no gene."""
        return {"gene": Words([None, *self.names]), "gene_id": Words([None, *self.ids])}

    @cached_property
    def _in_columns(self) -> _scan.Lines:
        lines = (f"\t{name}\t{identifier}\t\n" for name, identifier in zip(self.names, self.ids, strict=True))
        return _scan.Lines("".join([*lines, "\t.\t.\t.\n"]).encode())

    @cached_property
    def _in_gff3(self) -> _scan.Lines:
        pairs = zip(map(gff3_escaped, self.names), map(gff3_escaped, self.ids), strict=True)
        lines = (f";gene={name};gene_id={identifier};tss_distance=\n" for name, identifier in pairs)
        return _scan.Lines("".join([*lines, "\n"]).encode())

    def added_to(self, rows: Buffer, nearest: Buffer, layout: str = "tsv") -> tuple[memoryview, bytearray]:
        """The rows with their genes, and each one's size as int64."""
        return _scan.with_genes(rows, nearest, self._in_gff3 if layout == "gff3" else self._in_columns)


class Nearest(NamedTuple):
    """For each row of a result."""

    genes: GeneNames
    rows: NDArray[np.void]

    @classmethod
    def of(cls, genes: GeneNames, packed: Buffer) -> "Nearest":
        return cls(genes, np.frombuffer(memoryview(packed), NEAR))

    @classmethod
    def joined(cls, parts: Sequence["Nearest | None"]) -> "Nearest | None":
        present = [each for each in parts if each is not None]
        if len(present) < len(parts):
            if present:
                raise OptionError("only some of the parts have genes; ask for them in every scan, or in none")
            return None
        tables = list(dict.fromkeys(each.genes for each in present))
        offsets = dict(zip(tables, np.cumsum([0, *(len(each.names) for each in tables)]).tolist(), strict=False))
        rows = np.concatenate([each.rows for each in present])
        moves = np.repeat([offsets[each.genes] for each in present], [len(each.rows) for each in present])
        rows["gene"] += np.where(rows["gene"] < 0, 0, moves)
        if not tables[1:]:
            return cls(tables[0], rows)
        names = [name for each in tables for name in each.names]
        ids = [identifier for each in tables for identifier in each.ids]
        return cls(GeneNames(names, ids), rows)

    def taken(self, which: Indices | slice) -> "Nearest":
        return self._replace(rows=self.rows[which])

    def column(self, name: str) -> Values:
        if name == "tss_distance":
            return np.ma.masked_array(self.rows["distance"], self.rows["gene"] < 0)
        return Coded(self.genes.words[name], np.add(self.rows["gene"], 1, dtype=np.int32))

    def fields(self) -> Iterator[tuple[str | None, str | None, int | None]]:
        names, ids = self.genes.names, self.genes.ids
        return (
            (names[gene], ids[gene], distance) if gene >= 0 else (None, None, None)
            for distance, gene in self.rows.tolist()
        )

    def added_to(self, rows: Sequence[Untyped]) -> list[Untyped]:
        return [with_gene_fields(type(row))(*row, *fields) for row, fields in zip(rows, self.fields(), strict=True)]  # type: ignore[arg-type]


def _remade(row_type: type, values: tuple[object, ...]) -> object:
    return with_gene_fields(row_type)(*values)


@cache
def with_gene_fields(row_type: type) -> Untyped:
    """A subclass with three more fields. Rows without genes keep their length, since programs unpack them."""
    hints = row_type.__annotations__ | GENE_FIELDS
    longer: Untyped = NamedTuple(row_type.__name__, list(hints.items()))  # type: ignore[misc]
    members = {"__slots__": (), "__annotations__": hints, "__reduce__": lambda row: (_remade, (row_type, tuple(row)))}
    return type(row_type.__name__, (longer, row_type), members)
