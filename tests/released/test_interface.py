"""Whatever a release gave, today's code gives too. It may give more: keys, arguments and flags."""

import json
from functools import partial

import pytest
from helpers import FIXTURES
from released import usage

import condpwm_fast as cp

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(FIXTURES.glob("released-*.json"))}


def cases(part):
    return [
        pytest.param(name, stored, id=f"{release}: {name}")
        for release, record in RELEASES.items()
        for name, stored in record[part].items()
    ]


def narrowed(today, stored):
    """Today's result, less the keys that the release did not have."""
    if isinstance(today, dict) and isinstance(stored, dict):
        return {key: narrowed(value, stored[key]) for key, value in today.items() if key in stored}
    return today


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    usage.prepare(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def is_unmatched(request):
    """Whether the case is from before 0.4.0. What `enrich` gave then is what `--match none` gives."""
    return request.node.callspec.id < "released-0.4"


def shape_of(outcome):
    return outcome["code"], outcome["out"][0], len(outcome["out"]), outcome["file"][0].count("\t")


@pytest.mark.parametrize(("line", "stored"), cases("commands"))
def test_commands(inputs, is_unmatched, line, stored):
    today = usage.run_command(line.replace("enrich ", "enrich --match none ") if is_unmatched else line)
    if is_unmatched and "--control genome" in line:  # those controls were drawn with no regard to CpG, which was wrong
        today, stored = shape_of(today), shape_of(stored)
    assert today == stored


@pytest.mark.parametrize(("name", "stored"), cases("calls"))
def test_calls(inputs, is_unmatched, monkeypatch, name, stored):
    if is_unmatched:
        monkeypatch.setattr(cp, "enrich", partial(cp.enrich, match="none"))
    assert narrowed(usage.plain(usage.CALLS[name]()), stored) == stored


@pytest.mark.parametrize(("name", "stored"), cases("signatures"))
def test_signatures(name, stored):
    for parameter, today in usage.signatures()[name].items():
        if parameter not in stored:
            assert not today.endswith("required"), f"{parameter} is new, so it needs a default"
        elif stored[parameter].endswith("required"):
            assert today.split(",")[0] == stored[parameter].split(",")[0], f"{parameter} has moved"
        else:
            assert today == stored[parameter], parameter
    assert set(stored) <= set(usage.signatures()[name])


@pytest.mark.parametrize(("command", "stored"), cases("flags"))
def test_flags(command, stored):
    assert narrowed(usage.flags()[command], stored) == stored


def test_public_names():
    assert RELEASES
    for record in RELEASES.values():
        assert set(record["names"]) <= set(cp.__all__)
