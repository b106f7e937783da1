"""The compiled core is one translation unit, so only these tests keep its parts in layers, and its structs in step."""

import re
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from helpers import ROOT

from condpwm_fast import _scan, structs

CORE = ROOT / "src" / "core"
NAMES = re.findall(r'(?m)^include "core/(.+)\.pxi"', (ROOT / "src" / "_scan.pyx").read_text())
TEXTS = {name: (CORE / f"{name}.pxi").read_text() for name in NAMES}
NOT_CODE = re.compile(r'(?s)""".*?"""|#[^\n]*|"[^"\n]*"|\'[^\'\n]*\'')


def code_of(text):
    return NOT_CODE.sub("", text)


@cache
def definitions(text):
    """The names that an include gives to those after it."""
    code = code_of(text)
    names = re.findall(r"(?m)^(?: {4}ctypedef|cdef(?: packed)?) (?:struct|enum|class) (\w+)", code)
    names += re.findall(r"(?m)^(?:def|class) (\w+)", code)
    names += re.findall(r"(?m)^cdef [\w *]+?\b(\w+)(?:\(|\[|$| =)", code)
    names += re.findall(r", (\w+) =", "\n".join(re.findall(r"(?m)^cdef \w+ \w+ =.*", code)))
    for block in re.findall(r"(?m)^cdef (?:enum|extern).*\n((?:(?: .*)?\n)+)", code):
        names += re.findall(r"(?m)^ +([A-Z][A-Z_0-9]+)\b", block) + re.findall(r"(?m)^ {4}[\w *]+?(\w+)\(", block)
    return set(names)


def used_includes(name, texts):
    words = set(re.findall(r"(?<![.\w])(\w+)", code_of(texts[name]))) - definitions(texts[name])
    methods = set(re.findall(r"(?m)^ +c?def [\w *]*?(\w+)\(", code_of(texts[name])))
    return [other for other in texts if other != name and definitions(texts[other]) & (words - methods)]


def named_includes(text):
    """From a line such as '# Uses base: buffers kernel; hits: mask'. It may go on in lines that start with '#  '."""
    line = re.search(r"(?m)^# Uses (.*(?:\n#  .*)*)", text)
    groups = (group.split(":") for group in line[1].replace("#", "").split(";")) if line else ()
    return [f"{folder.strip()}/{name}" for folder, names in groups for name in names.split()]


def faults(texts):
    order = list(texts)
    for name, text in texts.items():
        used, named = used_includes(name, texts), named_includes(text)
        yield from (f"{name} uses {each}, which it does not name" for each in used if each not in named)
        yield from (f"{name} names {each}, which it does not use" for each in named if each not in used)
        yield from (
            f"{name} uses {each}, which lies above it" for each in used if order.index(each) > order.index(name)
        )


def test_each_include_names_what_it_uses_and_none_lies_above_it():
    assert {f"{path.parent.name}/{path.stem}" for path in CORE.rglob("*.pxi")} == set(NAMES)
    assert list(faults(TEXTS)) == []


def test_each_folder_is_included_whole_so_none_form_a_circle():
    folders = [folder for folder, _ in groupby(name.partition("/")[0] for name in NAMES)]
    assert len(folders) == len(set(folders))


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("cdef int x = bit_length(3)", "base/random uses base/sort, which it does not name"),
        ("cdef Buffer x", "base/random uses base/buffers, which it does not name"),
        ("cdef int x = TILE", "base/random uses base/kernel, which it does not name"),
        ("# Uses scoring: gate\ncdef Hit x", "base/random uses scoring/gate, which lies above it"),
        ("# Uses base: sort", "base/random names base/sort, which it does not use"),
    ],
)
def test_a_fault_would_be_seen(line, fault):
    some = {name: TEXTS[name] for name in NAMES if name.startswith("base/") or name == "scoring/gate"}
    some["base/random"] += line + "\n"
    assert [each for each in faults(some) if each.startswith("base/random")] == [fault]


def declared(struct):
    """The layout that a C compiler gives the struct's declaration."""
    packed, body = re.search(
        rf"(?m)^cdef (packed )?struct {struct}:.*\n((?: .*\n)+)", "\n".join(TEXTS.values())
    ).groups()
    fields = []
    for kind, names in re.findall(r"(?m)^ +(\w+) (.+)", code_of(body)):
        kind = declared(kind) if kind[0].isupper() else np.dtype(kind.removesuffix("_t"))
        fields += [
            (name, kind, (int(size),) if size else ()) for name, size in re.findall(r"(\w+)(?:\[(\d+)])?", names)
        ]
    return np.dtype(fields, align=not packed)


def layout(dtype):
    return dtype.itemsize, [(name, offset, kind.str, kind.shape) for name, (kind, offset) in dtype.fields.items()]


@pytest.mark.parametrize("name", [name for name, value in vars(structs).items() if isinstance(value, np.dtype)])
def test_numpy_sees_a_struct_as_it_is_declared(name):
    assert layout(getattr(structs, name)) == layout(declared(name.title()))


def test_the_declared_layout_is_the_compiled_one():
    assert declared("Hit").itemsize == _scan.HIT_SIZE


def test_no_other_module_declares_a_struct():
    declaring = [path.name for path in (ROOT / "src").rglob("*.py") if re.search(r"np\.dtype\(\s*\[", path.read_text())]
    assert declaring == ["structs.py"]
