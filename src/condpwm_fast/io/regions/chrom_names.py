"""The other names that a chromosome may have: with or without 'chr', and those of an alias table."""

from collections.abc import Iterable, Mapping

from ...errors import InputError, OptionError
from ...messages import counted, excerpt, note
from ...type_aliases import Aliases
from ..streams import display_name
from ..text import read_lines, split_fields


def _alias_rows(aliases: Aliases) -> Iterable[tuple[str, list[str]]]:
    """Each row, after where it stands."""
    if isinstance(aliases, Mapping):
        return [("the aliases", [str(key), str(value)]) for key, value in aliases.items()]
    if not isinstance(aliases, str) and not hasattr(aliases, "__fspath__"):
        raise OptionError(f"aliases must be a file or a mapping from one name to another, not {type(aliases).__name__}")
    rows = []
    for number, line in enumerate(read_lines(aliases, "chromosome aliases, such as UCSC's chromAlias.txt", 64), 1):
        fields = split_fields(line.replace(",", " ") if "\t" not in line else line)
        if fields and not fields[0].startswith("#"):
            rows.append((f"{display_name(aliases)}, line {number}", fields))
    if not any(fields[1:] for _, fields in rows):
        raise InputError(f"{display_name(aliases)} gives no alias; each line needs two or more names of one sequence")
    # The table in UCSC's database has an alias, the name, and then the alias's source.
    sources = ("refseq", "genbank", "ensembl", "assembly", "ucsc", "ncbi", "gencode")
    has_sources = all(len(fields) == 3 and fields[2].lower().startswith(sources) for _, fields in rows)
    note(f"{display_name(aliases)}: {counted(len(rows), 'row')} of chromosome aliases")
    return [(where, fields[:2] if has_sources else fields) for where, fields in rows]


def read_aliases(aliases: Aliases | None) -> dict[str, str]:
    """For each name, the one that stands for its sequence."""
    found: dict[str, str] = {}
    for where, names in () if aliases is None else _alias_rows(aliases):
        names = [name for name in names if name.lower() not in ("na", "n/a", ".", "-")]
        known = list(dict.fromkeys(found[name] for name in names if name in found))
        if known[1:]:
            raise InputError(
                f"{where}: it joins {excerpt(known[0])} and {excerpt(known[1])}, which earlier rows keep apart; "
                "give each sequence one row"
            )
        found |= dict.fromkeys(names, [*known, *names, ""][0])
    return found


def _bare(name: str) -> str:
    return name[3:] if name[:3].lower() == "chr" else name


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
