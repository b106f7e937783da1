"""Prints the packages that pyproject.toml declares for some extras.

With --lowest they are pinned to their lower bounds. With --build they are those that a build without isolation needs.
"""

import sys
import sysconfig
import tomllib
from collections.abc import Iterator
from pathlib import Path

DECLARED = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
PROJECT = DECLARED["project"]
BUILD_TOOLS = [*DECLARED["build-system"]["requires"], "cmake>=3.26", "ninja"]


def requirements(extra: str) -> Iterator[str]:
    for requirement in PROJECT["optional-dependencies"][extra]:
        name, _, extras = requirement.rstrip("]").partition("[")
        if name == PROJECT["name"]:
            for inner in extras.split(","):
                yield from requirements(inner)
        elif not (name.startswith("polars") and sysconfig.get_config_var("Py_GIL_DISABLED")):  # it has no such build
            yield requirement


extras = [word for word in sys.argv[1:] if not word.startswith("--")]
needed = BUILD_TOOLS if "--build" in sys.argv else PROJECT["dependencies"]
for line in [*needed, *(each for extra in extras for each in requirements(extra))]:
    print(line.replace(">=", "==") if "--lowest" in sys.argv else line)
