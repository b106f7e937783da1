#!/usr/bin/env bash
# test-lowest.sh PYTHON: the tests on the lowest versions that pyproject.toml allows. Use Python 3.11.
set -euo pipefail
venv=build/lowest
"$1" -m venv --clear $venv
$venv/bin/python tools/requirements.py --lowest test > $venv/pins.txt
$venv/bin/pip --disable-pip-version-check install --quiet -r $venv/pins.txt .
$venv/bin/pytest -n auto --maxprocesses 4
