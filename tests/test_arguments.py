"""Whatever takes a list takes any iterable, and whatever needs an extra names it."""

import subprocess
import sys
from collections import deque

import numpy as np
import pandas
import pytest
import simulate
from helpers import EXAMPLE, SITE

import condpwm_fast as cp


def object_array(items):
    values = np.empty(len(items), object)
    for index, item in enumerate(items):
        values[index] = item
    return values


KINDS = {
    "generator": lambda items: (item for item in items),
    "deque": deque,
    "values": lambda items: dict(enumerate(items)).values(),
    "array": lambda items: np.array(items) if isinstance(items[0], str) else object_array(items),
    "series": lambda items: pandas.Series(object_array(items), index=range(7, 7 + len(items))),
}
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@each_kind
def test_motif_arguments(kind):
    words = ["CAYATG", "GGAW", "TATA"]
    assert [model.name for model in cp.read_motifs(kind(words), select=kind(words[::2]))] == words[::2]
    assert cp.read_motifs(kind(cp.read_motifs(words))) == cp.read_motifs(words)
    with pytest.raises(cp.ModelError, match="'7'"):
        cp.read_motifs(words, select=kind([7]))


@each_kind
def test_scan_arguments(kind, tmp_path):
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    scanner, places = cp.Scanner(), ["twist_locus:32,900-33,100", "twist_locus:1-9,000"]
    assert scanner.scan_many(kind([SITE, SITE]), names=kind(["a", "b"])).chrom.tolist() == ["a", "b"]
    assert scanner.scan_many(kind([SeqRecord(Seq(SITE), name) for name in "ab"])).chrom.tolist() == ["a", "b"]
    assert len(scanner.table_file(kind([str(EXAMPLE)]), regions=kind(places))) == 2
    assert len(scanner.table_file(EXAMPLE, regions=kind([("twist_locus", 0, 9)] * 3))) == 3
    assert [result.status for result in cp.scan_genomes(scanner, kind([str(EXAMPLE)]), tmp_path)] == ["done"]
    assert cp.Scanner(background=kind([0.3, 0.2, 0.2, 0.3])).thresholds == cp.Scanner(background=0.4).thresholds


@each_kind
def test_training_arguments(kind, tmp_path):
    sites, sequences = simulate.simulate(tmp_path, species=2)
    partners, windows = ["CACGTG", "GATC"], [(31, 60), (0, 60)]
    model = cp.train(sites, kind([str(sequences)]), partner=kind(partners), window=kind(windows), restarts=1)
    tried = [(each["partner"], tuple(each["window"])) for each in model.training["candidates"]]
    assert tried == [(partner, window) for partner in partners for window in windows]
    assert cp.train(sites, sequences, partner="CACGTG", window=kind([31, 60]), restarts=1).window == (31, 60)


def command(*words):
    return f"sys.argv[1:] = {list(map(str, words))}; from condpwm_fast.cli import main; main()"


@pytest.mark.parametrize(
    ("missing", "extra", "code"),
    [
        ("pandas", "pandas", "cp.Scanner().scan('A').to_pandas()"),
        ("pandas", "pandas", "cp.Scanner().table(['A']).to_pandas()"),
        ("polars", "polars", "cp.Scanner().scan('A').to_polars()"),
        ("pyarrow", "polars", "cp.Scanner().table(['A']).to_polars()"),
        ("pyarrow", "arrow", "cp.Scanner().scan('A').to_arrow()"),
        ("pyarrow", "arrow", command("table", EXAMPLE, "-o", "a.parquet")),
        ("pyjaspar", "jaspar", "cp.read_motifs('jaspar:insects')"),
        ("distributed", "dask", command("batch", EXAMPLE, "-o", "out", "--scheduler", "local")),
        ("matplotlib", "report", command("show", "--logo", "a.svg")),
        ("logomaker", "report", "cp.evaluate('dorsal', 'a.fa')"),
        ("scipy", "report", "cp.evaluate('dorsal', 'a.fa')"),
    ],
)
def test_a_missing_package_names_its_extra(tmp_path, missing, extra, code):
    if missing == "pyarrow" and extra == "polars":
        pytest.importorskip("polars")
    script = (
        f"import sys; sys.modules[{missing!r}] = None\nimport condpwm_fast as cp\n"
        f"try:\n    {code}\nexcept cp.CondpwmError as error:\n    sys.exit(str(error))"
    )
    result = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    (line,) = result.stderr.splitlines()
    assert f"needs {missing}," in line
    assert f"'.[{extra}]'" in line
