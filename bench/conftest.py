"""Times our work and its peers in alternation, and prints the ratios at the end."""

import json
import os
import platform
import shutil
import statistics
import time
import warnings
from pathlib import Path

import pytest
from processes import copies
from pyjaspar import jaspardb

import condpwm_fast as cp

ROWS = []
NOTES = []
MAP = []
RESULTS = Path(__file__).parent.parent / "build" / "bench.json"


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore:.*cannot reach")
    config.addinivalue_line("markers", "quick: the rows that are quick to time, in under three minutes")


def prepare(work):
    getattr(work, "prepare", list)()


def seconds(work):
    prepare(work)
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


@pytest.fixture
def race(benchmark):
    """Returns the median seconds of `ours`, and of each peer. Alternating lets a busy machine slow all alike."""

    def run(ours, peers, rounds, warm=True):
        times = {name: [] for name in peers}

        def time_peers():
            for name, work in peers.items():
                times[name].append(seconds(work))
            if warm:
                ours()
            prepare(ours)

        benchmark.pedantic(ours, setup=time_peers, rounds=rounds)
        return benchmark.stats.stats.median, {name: statistics.median(each) for name, each in times.items()}

    return run


@pytest.fixture
def alternate():
    """Returns the median seconds of each of several jobs, taken in turn after a round to warm up."""

    def run(jobs, rounds, warm=True):
        times = [{name: seconds(work) for name, work in jobs.items()} for _ in range(warm + rounds)][warm:]
        return {name: statistics.median(each[name] for each in times) for name in jobs}

    return run


@pytest.fixture
def report():
    def add(work, ours, peers, target=None, at_most=False):
        """The ratio is the fastest peer's time over ours; or, for a cost that has a ceiling, ours over the peer's."""
        ratio = ours / min(peers.values()) if at_most else min(peers.values()) / ours
        ROWS.append({"work": work, "ours": ours, "peers": peers, "ratio": ratio, "target": target, "at_most": at_most})

    return add


@pytest.fixture
def map_cells():
    return MAP


@pytest.fixture
def note():
    return NOTES.append


@pytest.fixture(scope="session")
def chr2r_path():
    return Path(os.environ["CONDPWM_CHR2R"])


@pytest.fixture(scope="session")
def chr2r(chr2r_path):
    """In upper case for everyone, since lightmotif refuses lower case."""
    return "".join(chr2r_path.read_text().splitlines()[1:]).upper()


@pytest.fixture(scope="session")
def chr20_path():
    return Path(os.environ["CONDPWM_CHR20"])


@pytest.fixture(scope="session")
def chr20(chr20_path):
    """26 Mb of the long arm, from past its last large gap."""
    return "".join(chr20_path.read_text().splitlines()[1:])[35_000_000:61_000_000].upper()


@pytest.fixture(scope="session")
def jaspar():
    database = jaspardb(release="JASPAR2024")
    with warnings.catch_warnings(action="ignore"):
        return {
            group: cp.read_motifs(database.fetch_motifs(collection="CORE", tax_group=[group]))
            for group in ("insects", "vertebrates")
        }


@pytest.fixture(scope="session")
def data():
    return Path(os.environ.get("CONDPWM_DATA") or pytest.skip("set CONDPWM_DATA to the folder of outside data"))


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    yield (path := tmp_path_factory.mktemp("work"))
    shutil.rmtree(path)


@pytest.fixture(scope="session")
def one_copy(folder, chr2r_path):
    """chr2R, named chr0."""
    return copies(folder / "one.fa", chr2r_path, 1)


@pytest.fixture(scope="session")
def genome(folder, chr2r_path):
    return copies(folder / "1gb.fa", chr2r_path, 48)


@pytest.fixture(scope="session")
def tiny(folder, chr2r):
    (path := folder / "tiny.fa").write_text(f">chr0\n{chr2r[:20_000]}\n")
    return path


def _milliseconds(value):
    return f"{1000 * value:,.{1 if value < 0.1 else 0}f}"


def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    terminalreporter.section(f"ratios ({platform.machine()}, kernel {cp.Scanner().kernel}; median milliseconds)")
    for row in ROWS:
        peers = ", ".join(f"{name} {_milliseconds(value)}" for name, value in row["peers"].items())
        verdict = ""
        if row["target"]:
            met = row["ratio"] <= row["target"] if row["at_most"] else row["ratio"] >= row["target"]
            verdict = f" (target {row['target']:g}: {'met' if met else 'MISSED'})"
        sense = "the time" if row["at_most"] else "as fast"
        write(f"{row['work']}: {row['ratio']:.3g} x {sense}{verdict}; ours {_milliseconds(row['ours'])}, {peers}")
    for kernel in dict.fromkeys(cell["kernel"] for cell in MAP):
        cells = [cell for cell in MAP if cell["kernel"] == kernel]
        large = [cell for cell in cells if cell["motifs"] >= 8 and cell["length"] >= 2000]
        for what, chosen, target in ("the map", cells, 1), ("8 motifs and 2 kb or more", large, 4):
            write(
                f"Worst cell of {what} (target {target}): {min(chosen, key=lambda cell: cell['ratio'], default=None)}"
            )
    for text in NOTES:
        write(text)
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps({"rows": ROWS, "notes": NOTES, "map": MAP}, indent=1))
