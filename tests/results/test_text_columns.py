import random

import numpy as np
import pyarrow
import pytest

from condpwm_fast import _scan
from condpwm_fast.errors import OutputError
from condpwm_fast.results.columns import Column
from condpwm_fast.results.frames import Coded, Words, arrow_values

TEXT = Column("name", str, True, "")


@pytest.mark.parametrize("keeps_codes", [False, True])
@pytest.mark.parametrize("holder", [list, Words])
def test_text_columns_hold_each_rows_word(holder, keeps_codes):
    generator = random.Random(5)
    for rows in (0, 1, 7, 300):
        words = ["".join(generator.choices("ab\n\0é🧬", k=size)) for size in (0, 1, 31, 32, 33, 64, 200)]
        words += [None] * (rows != 7)
        generator.shuffle(words)
        places = generator.choices(range(len(words)), k=rows)
        column = arrow_values(pyarrow, TEXT, Coded(holder(words), np.array(places, np.int64)), keeps_codes)
        column.validate(full=True)
        assert column.to_pylist() == [words[each] for each in places]


def test_a_dictionary_leaves_out_the_shared_words_that_it_does_not_use():
    column = arrow_values(pyarrow, TEXT, Coded(Words(["a", "b", "c"]), np.array([2, 0, 2])), True)
    assert column.dictionary.to_pylist() == ["a", "c"]


def test_a_column_too_long_for_arrow_is_refused():
    with pytest.raises(OutputError, match="over 2 GB"):
        arrow_values(pyarrow, TEXT, Coded(["x" * 2**20], np.zeros(2**11, np.int32)), False)


@pytest.mark.parametrize(("letters", "place"), [(b"ab" + bytes(64), -1), (b"ab" + bytes(64), 1), (b"ab", 0)])
def test_the_kernel_reads_nothing_outside_its_words(letters, place):
    with pytest.raises(ValueError, match="no word"):
        _scan.spelled(np.array([0, 2], np.int64).data, letters, np.array([place], np.int32).data)
