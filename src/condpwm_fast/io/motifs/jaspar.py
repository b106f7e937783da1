"""JASPAR, from the databases that pyjaspar ships. They are read directly, as its own queries take seconds."""

import importlib.util
import re
import sqlite3
from contextlib import closing
from itertools import chain, islice
from pathlib import Path

from ...errors import ModelError, needs_extra
from ...messages import examples, excerpt
from .draft import Draft, Reading

RELEASE = "2024"  # fixed, so that upgrading pyjaspar changes no result

_MATRICES = """
SELECT m.ID, m.BASE_ID, m.VERSION, m.NAME, m.COLLECTION, a.VAL FROM MATRIX m
LEFT JOIN MATRIX_ANNOTATION a ON a.ID = m.ID AND a.TAG = 'tax_group' ORDER BY m.BASE_ID, m.VERSION
"""


def _database(release: str) -> Path:
    with needs_extra("jaspar", "a jaspar: source"):
        if (found := importlib.util.find_spec("pyjaspar")) is None or found.origin is None:
            raise ModuleNotFoundError(name="pyjaspar")
    releases = {path.stem.removeprefix("JASPAR"): path for path in Path(found.origin).parent.glob("data/*.sqlite")}
    if release not in releases:
        raise ModelError(
            f"pyjaspar has no JASPAR {release}, only {', '.join(sorted(releases))}; upgrade it or choose one"
        )
    return releases[release]


def _choose(database: sqlite3.Connection, queries: list[str], source: str) -> dict[int, tuple[str, str]]:
    """Each matrix's number, with its identifier and name. Only an identifier with a version gets an old one."""
    rows = database.execute(_MATRICES).fetchall()
    latest = {row[1]: row[0] for row in rows}
    found: dict[str, dict[int, tuple[str, str]]] = {query.lower(): {} for query in queries}
    known = []
    for number, base, version, name, collection, group in rows:
        keys = [f"{base}.{version}"]
        if latest[base] == number:
            keys += [base, name, group or "core", "core"] if collection == "CORE" else [base]
        known += keys
        for key in filter(found.__contains__, map(str.lower, keys)):
            found[key][number] = keys[0], name
    for query in queries:
        if not found[query.lower()]:
            import difflib

            near = difflib.get_close_matches(query.lower(), set(map(str.lower, known)))
            raise ModelError(
                f"{source}: JASPAR has no {excerpt(query)}{f' (did you mean {examples(near)}?)' if near else ''}; "
                "give a group such as insects or vertebrates, an identifier such as MA0022.1, or a factor's name"
            )
    return {number: names for matrices in found.values() for number, names in matrices.items()}


def _fill(database: sqlite3.Connection, drafts: dict[int, Draft]) -> None:
    """Counts come alone and in the table's own order, since each further column costs as much again."""
    cells = f"FROM MATRIX_DATA WHERE ID IN ({','.join(map(str, drafts))})"
    counts = map(float, chain.from_iterable(database.execute(f"SELECT val {cells} ORDER BY ID, row, col")))
    for number, width in database.execute(f"SELECT ID, count(*) {cells} GROUP BY ID, row ORDER BY ID, row"):
        drafts[number].add_row(list(islice(counts, width)), 0)
    for draft in drafts.values():
        draft.transpose()


def fetch(source: str) -> list[Draft]:
    """For `jaspar:QUERY,...` or `jaspar2026:QUERY,...`."""
    prefix, _, queries = source.partition(":")
    path = _database(re.sub(r"\D", "", prefix) or RELEASE)
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            chosen = _choose(database, [query.strip() for query in queries.split(",")], source)
            drafts = {number: Draft(source, 0, *names, reading=Reading("counts")) for number, names in chosen.items()}
            _fill(database, drafts)
    except sqlite3.Error as error:
        raise ModelError(f"{source}: cannot read pyjaspar's database ({error}); install pyjaspar again") from None
    return list(drafts.values())
