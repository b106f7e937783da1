"""The package keeps its shape: its imports, its types and its docstrings."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
import typing
from collections import Counter
from importlib import import_module

import pytest
from helpers import EXAMPLE_BLOCK, PAGES, ROOT

import condpwm_fast as cp
from condpwm_fast.cli import COMMANDS

PACKAGE = ROOT / "src" / "condpwm_fast"
LAYERS = [
    "_version", "type_aliases", "array_types", "structs", "_scan", "errors", "messages", "arguments",
    "limits", "runtime", "model", "io", "results", "scanning", "peaks variant_effects loci batch scoring",
    "training", "plotting", "analyses evaluation compat", "cli", "__main__", "__init__",
]  # fmt: skip
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def import_graph(package):
    """Each module's imports within the package, those inside functions and those for types included."""
    paths = {path.relative_to(package).with_suffix("").parts: path for path in package.rglob("*.py*")}
    paths = {parts: path for parts, path in paths.items() if path.suffix in (".py", ".pyi")}
    graph = {parts: set() for parts in paths}
    for parts, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*parts[: -node.level], *filter(None, (node.module or "").split(".")))
                for name in (alias.name for alias in node.names):
                    choices = [(*base, name), (*base, name, "__init__"), base, (*base, "__init__")]
                    graph[parts].add(next(each for each in choices if each in paths))
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert "condpwm_fast" not in ast.unparse(node), f"{path}: import relatively, so that this test sees it"
    return graph


def test_imports_point_one_way():
    for module, imports in import_graph(PACKAGE).items():
        for imported in imports:
            assert imported[0] == module[0] or LEVELS[imported[0]] < LEVELS[module[0]], f"{module} imports {imported}"


def test_no_folder_holds_more_than_16_source_files():
    sources = [path for path in (ROOT / "src").rglob("*") if path.suffix in (".py", ".pyi", ".pxi", ".c", ".h")]
    assert max(Counter(path.parent for path in sources).values()) <= 16


def test_no_folder_hides_a_public_name():
    assert not {path.stem for path in PACKAGE.iterdir()} & set(cp.__all__)


def test_no_imports_form_a_circle():
    order = list(graphlib.TopologicalSorter(import_graph(PACKAGE)).static_order())
    assert order.index(("errors",)) < order.index(("cli", "scan"))


def test_a_circle_inside_functions_would_be_seen(tmp_path):
    for name, other in ["ab", "bc", "ca"]:
        (tmp_path / f"{name}.py").write_text(f"def late():\n    from . import {other}\n")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(tmp_path)).prepare()


def public_functions():
    for name in cp.__all__:
        value = getattr(cp, name)
        if inspect.isfunction(value):
            yield value
        elif inspect.isclass(value):
            members = inspect.getmembers(value, inspect.isfunction)
            own = ((key, member) for key, member in members if member.__module__.startswith("condpwm_fast"))
            yield from (member for key, member in own if not key.startswith("_"))


@pytest.mark.parametrize("function", list(public_functions()), ids=lambda function: function.__qualname__)
def test_docstrings_give_arguments_and_result(function):
    signature, text = inspect.signature(function), inspect.getdoc(function)
    described = {name for names in re.findall(r"(?m)^    ([\w, ]+):", text) for name in names.split(", ")}
    assert set(signature.parameters) - {"self"} <= described
    assert ("Returns:" in text) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_declares_the_options_that_click_passes(name):
    command = import_module(f"condpwm_fast.cli.{name}").command
    declared = typing.get_type_hints(command.callback)
    for bundle in typing.get_args(declared.pop("options", None)):
        declared |= typing.get_type_hints(bundle)
    assert set(declared) - {"return"} == {option.name for option in command.params}


MISTAKES = """
cp.Scanner(gate="xor")
cp.Scanner(42)
cp.Scanner(overlaps="drop")
cp.Scanner().scan(3.14)
cp.Scanner().scan_many([1, 2])
cp.Scanner().scan_file(7)
cp.Scanner().scan("A").strat
cp.Scanner().scan("A").save("a", format="xls")
cp.scan_genomes(cp.Scanner(), ["a.fa"], "out")[0].status == "skiped"
cp.evaluate("m.json", "a.fa")["verdikt"]
cp.Model("m", {"CB": [["1", "2", "3", "4"]]})
next(cp.Scanner().scan("A").rows()).start + "1"
""".strip().splitlines()

CLIENT = """
import array, mmap, pathlib
import numpy as np, polars
from Bio import motifs
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from distributed import Client
import condpwm_fast as cp

def use(scanner: cp.Scanner, gate: cp.Gate, mapped: mmap.mmap, motif: motifs.Motif, frame: polars.DataFrame) -> int:
    cp.Scanner([motif, "dorsal", pathlib.Path("a"), np.eye(4)], gate=gate, background={"A": 0.3})
    for hits in (scanner.scan(b"A"), scanner.scan(bytearray(1)), cp.Scanner([[1, 2, 3, 4]]).scan("A")):
        hits[hits.energy < 0][:5][[0]][0].save("a.bed")
    scanner.scan(Seq("A")), scanner.scan(SeqRecord(Seq("A"))), scanner.scan(mapped), scanner.scan(array.array("B"))
    scanner.scan(np.zeros(3)), scanner.scan_many({"a": "A"}), scanner.scan_many(Seq(each) for each in "AC")
    scanner.table_file("a.fa", regions=frame).to_polars().head()
    scanner.table_file("a.fa", regions=frame.lazy()), scanner.table_file("a.fa", regions=cp.clusters("ACGT"))
    scanner.table_file("a.fa", regions=cp.clusters(Seq("ACGT"))[:5])
    cp.scan_genomes(scanner, pathlib.Path().glob("*.fa"), "out", executor=Client())  # type: ignore[no-untyped-call]
    return sum(len(hit) for hit in hits) + sum(row.end for row in hits.rows())
"""


def test_mypy_rejects_mistakes_and_accepts_every_example(tmp_path):
    pytest.importorskip("polars")
    (tmp_path / "mistakes.py").write_text("\n".join(["import condpwm_fast as cp", *MISTAKES]))
    (tmp_path / "client.py").write_text(CLIENT)
    for page in PAGES:
        blocks = [code for language, code in EXAMPLE_BLOCK.findall(page.read_text()) if language == "python"]
        (tmp_path / f"page_{page.stem.replace('-', '_')}.py").write_text("\n".join(blocks))
    (tmp_path / "mypy.ini").write_text("[mypy]\nstrict = True\n[mypy-bioframe,pandas]\nignore_missing_imports = True\n")
    result = subprocess.run([sys.executable, "-m", "mypy", "."], cwd=tmp_path, capture_output=True, text=True)
    flagged = set(re.findall(r"(?m)^(\S+:\d+): error", result.stdout))
    assert flagged == {f"mistakes.py:{line}" for line in range(2, len(MISTAKES) + 2)}, result.stdout
