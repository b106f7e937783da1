import random

import pytest

from condpwm_fast import _scan
from condpwm_fast.errors import InputError
from condpwm_fast.io import text


def test_the_compiled_count_equals_pythons():
    generator = random.Random(0)
    for size in (0, 1, 191, 192, 193, 256, 5000):
        for letters in (b"\n", b"\n\x8a\xff\0a"):
            content = bytes(generator.choices(letters, k=size))
            assert _scan.count_byte(content, ord("\n")) == content.count(b"\n")


def test_blocks_hold_whole_lines_up_to_the_limit_however_the_pieces_fall(monkeypatch):
    monkeypatch.setattr(text, "LONGEST_LINE", 8)
    fitting = b"ab\n\n12345678\nc\n"
    for size in range(1, 30):

        def blocks(content, size=size):
            return list(text.line_blocks((content[at : at + size] for at in range(0, len(content), size)), "a"))

        assert b"".join(blocks(fitting)) == fitting
        assert all(each.endswith(b"\n") for each in blocks(fitting))
        with pytest.raises(InputError, match="line 5"):
            blocks(fitting + b"123456789\n")
