"""The other names that a chromosome may have: with or without 'chr', by a code, and those of an alias table."""

from collections.abc import Callable, Collection, Iterable, Mapping

# PLINK and GWAS-SSF number the human sex chromosomes alike. But 25 is PLINK's XY, and GWAS-SSF's mitochondrion.
_CODES = {"X": ("23",), "Y": ("24",), "M": ("MT", "26"), "MT": ("M", "26")}
_HUMAN_AUTOSOMES = 22
_FEWEST_AUTOSOMES = 4  # for a run of numbers to show a species, and not just a part of a genome


def _bare(name: str) -> str:
    return name[3:] if name[:3].lower() == "chr" else name


def codes_for(record: str, records: Callable[[], Collection[str]]) -> list[str]:
    """The codes, without 'chr', that surely mean this record. `records` gives the genome's names, if it can."""
    if not (codes := _CODES.get(_bare(record))):
        return []
    names = set(map(_bare, records()))
    numbers = {int(name) for name in names if name.isdecimal() and len(name) < 3}
    last = max(numbers, default=0)
    is_other_species = last > _HUMAN_AUTOSOMES or _FEWEST_AUTOSOMES <= last == len(numbers) < _HUMAN_AUTOSOMES
    return [code for code in codes if code not in names and (code.isalpha() or (names and not is_other_species))]


class ChromNames:
    """Numbers the chromosomes of regions or variants, so that names for one sequence share a number."""

    def __init__(self, names: Iterable[str], aliases: Mapping[str, str]) -> None:
        self.names: list[str] = []  # the first spelling of each
        self.exact: dict[str, int] = {}
        self.numbers = []  # for each name as given
        by_sequence: dict[str, int] = {}
        for name in names:
            self.exact[name] = number = by_sequence.setdefault(aliases.get(name, name), len(by_sequence))
            self.numbers.append(number)
            self.names += [name] * (number == len(self.names))
        self.exact |= {alias: by_sequence[name] for alias, name in aliases.items() if name in by_sequence}
        self._bare: dict[str, int] | None = None

    def but_for_prefix(self, name: str) -> int:
        """The number that a record has if 'chr' is added or dropped, or -1."""
        if self._bare is None:
            self._bare = {_bare(each): number for each, number in reversed(self.exact.items())}
        return self._bare.get(_bare(name), -1)

    @property
    def has_codes(self) -> bool:
        return any(self.but_for_prefix(code) >= 0 for codes in _CODES.values() for code in codes)

    def by_code(self, record: str, records: Callable[[], Collection[str]]) -> int:
        """The number that a record has under a code, such as 23 for chrX, or -1."""
        if all(self.but_for_prefix(code) < 0 for code in _CODES.get(_bare(record), ())):
            return -1  # without a look at the genome
        return next((number for code in codes_for(record, records) if (number := self.but_for_prefix(code)) >= 0), -1)
