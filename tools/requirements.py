"""Prints the packages that pyproject.toml declares for some extras; with --lowest, pinned to their lower bounds."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]


def requirements(extra: str) -> Iterator[str]:
    for requirement in PROJECT["optional-dependencies"][extra]:
        name, _, extras = requirement.rstrip("]").partition("[")
        if name == PROJECT["name"]:
            for inner in extras.split(","):
                yield from requirements(inner)
        else:
            yield requirement


wanted = [word for word in sys.argv[1:] if word != "--lowest"]
for line in [*PROJECT["dependencies"], *(each for extra in wanted for each in requirements(extra))]:
    print(line.replace(">=", "==") if "--lowest" in sys.argv else line)
