"""BGZF that is long enough to be inflated in several runs."""

import struct

import pytest
from helpers import bgzf

import condpwm_fast as cp
from condpwm_fast.io.compression import inflate, member_size
from condpwm_fast.runtime import Workers

TEXT = b"".join(b"%d\n" % number * 999 for number in range(2200))


def inflated(data, piece_size, threads):
    with Workers(threads) as workers:
        pieces = (data[start : start + piece_size] for start in range(0, len(data), piece_size))
        return list(inflate(pieces, "genome.gz", workers))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("piece_size", [777, 1 << 20])
def test_runs_are_whole_in_order_and_bounded(piece_size, threads):
    parts = inflated(bgzf(TEXT, 65_280), piece_size, threads)
    assert b"".join(parts) == TEXT
    assert max(map(len, parts)) < len(TEXT) / 2


@pytest.mark.parametrize("is_last", [False, True])
@pytest.mark.parametrize(("from_end", "value"), [(4, 0), (4, 65_279), (4, 0xFFFFFFFF), (8, 1)])
def test_a_wrong_size_or_checksum_is_refused(from_end, value, is_last):
    data = bytearray(bgzf(TEXT[:200_000], 65_280))
    end = len(data) - 28 if is_last else member_size(bytes(data), 0)
    struct.pack_into("<I", data, end - from_end, value)
    with pytest.raises(cp.InputError, match=r"genome\.gz: the gzip archive is corrupt"):
        inflated(bytes(data), end, 2)


def test_a_member_that_states_too_few_bytes_is_corrupt_and_not_truncated():
    data = bytearray(bgzf(TEXT[:600], 200))
    data[16] -= 1
    with pytest.raises(cp.InputError, match="corrupt"):
        inflated(bytes(data), 1 << 20, 1)
