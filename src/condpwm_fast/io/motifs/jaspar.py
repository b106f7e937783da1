"""JASPAR, from the databases that pyjaspar ships. They are read directly, as its own queries take seconds."""

import importlib.util
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from operator import itemgetter

from ...errors import ModelError, needs_extra
from ...messages import examples, excerpt
from .draft import Draft, Reading

_URI_ESCAPES = str.maketrans({"%": "%25", "?": "%3F", "#": "%23"})
RELEASE = "2024"  # fixed, so that upgrading pyjaspar changes no result

_MATRICES = "SELECT ID, BASE_ID, VERSION, NAME, COLLECTION FROM MATRIX"
_GROUPS = "SELECT ID, VAL FROM MATRIX_ANNOTATION WHERE TAG = 'tax_group'"
_COUNTS = "SELECT CAST(val AS REAL) FROM MATRIX_DATA WHERE ID = ? ORDER BY row, col"


def _database(release: str) -> str:
    with needs_extra("jaspar", "a jaspar: source"):
        if (found := importlib.util.find_spec("pyjaspar")) is None or found.origin is None:
            raise ModuleNotFoundError(name="pyjaspar")
    folder = os.path.join(os.path.dirname(found.origin), "data")
    names = [name for name in os.listdir(folder) if name.endswith(".sqlite")] if os.path.isdir(folder) else []
    releases = {name.removeprefix("JASPAR").removesuffix(".sqlite"): os.path.join(folder, name) for name in names}
    if release not in releases:
        raise ModelError(
            f"pyjaspar has no JASPAR {release}, only {', '.join(sorted(releases))}; upgrade it or choose one"
        )
    return releases[release]


def _keys(database: sqlite3.Connection) -> Iterator[tuple[str, int, str, str]]:
    """Each name that a matrix answers to, with its number, identifier and factor. An old one needs its version."""
    rows = sorted(database.execute(_MATRICES), key=itemgetter(1, 2))
    latest, groups = {row[1]: row[0] for row in rows}, dict(database.execute(_GROUPS))
    for number, base, version, name, collection in rows:
        yield (identifier := f"{base}.{version}"), number, identifier, name
        if latest[base] == number:
            for key in (base, name, groups.get(number) or "core", "core") if collection == "CORE" else (base,):
                yield key, number, identifier, name


def _choose(database: sqlite3.Connection, queries: list[str], source: str) -> dict[int, tuple[str, str]]:
    """Each matrix's number, with its identifier and factor."""
    found: dict[str, dict[int, tuple[str, str]]] = {query.lower(): {} for query in queries}
    for key, number, identifier, name in _keys(database):
        if key.lower() in found:
            found[key.lower()][number] = identifier, name
    for query in queries:
        if not found[query.lower()]:
            import difflib

            near = difflib.get_close_matches(query.lower(), {key.lower() for key, *_ in _keys(database)})
            raise ModelError(
                f"{source}: JASPAR has no {excerpt(query)}{f' (did you mean {examples(near)}?)' if near else ''}; "
                "give a group such as insects or vertebrates, an identifier such as MA0022.1, or a factor's name"
            )
    return {number: names for matrices in found.values() for number, names in matrices.items()}


def _fill(database: sqlite3.Connection, drafts: dict[int, Draft]) -> None:
    """Counts come alone, in the table's own order, since each further column costs as much again."""
    for number, draft in drafts.items():
        counts = list(chain.from_iterable(database.execute(_COUNTS, (number,)).fetchall()))
        width, extra = divmod(len(counts), 4)
        if extra:
            draft.spoil("lacks some of its counts; choose another version of it")
        draft.rows, draft.row_lines = [counts[position::width] for position in range(width)], [0] * width


def fetch(source: str) -> list[Draft]:
    """For `jaspar:QUERY,...` or `jaspar2026:QUERY,...`."""
    prefix, _, queries = source.partition(":")
    path = _database(re.sub(r"\D", "", prefix) or RELEASE)
    try:
        with closing(sqlite3.connect(f"file:{path.translate(_URI_ESCAPES)}?mode=ro&immutable=1", uri=True)) as database:
            chosen = _choose(database, [query.strip() for query in queries.split(",")], source)
            drafts = {number: Draft(source, 0, *names, reading=Reading("counts")) for number, names in chosen.items()}
            _fill(database, drafts)
    except sqlite3.Error as error:
        raise ModelError(f"{source}: cannot read pyjaspar's database ({error}); install pyjaspar again") from None
    return list(drafts.values())
