import math
from itertools import pairwise

import numpy as np
import pytest
import reference
from helpers import random_letters

from condpwm_fast.peaks import duplicates
from condpwm_fast.peaks.peak_set import PeakSet
from condpwm_fast.runtime import Workers


def mutated(generator, letters, share):
    return "".join(random_letters(generator, 1) if generator.random() < share else base for base in letters)


def test_copies_are_joined_on_either_strand_and_strangers_are_not():
    generator, sequences, truth = np.random.default_rng(0), [], []
    for family in range(150):
        ancestor = random_letters(generator, 100, "AATTCG") + "GGAAATTCC" + random_letters(generator, 100, "AATTCG")
        for _ in range(family % 4 + 1):
            copy = mutated(generator, ancestor, 0.1)[generator.integers(40) :]
            truth.append(len(sequences) if len(truth) == 0 or _ == 0 else truth[-1])
            sequences.append(reference.reverse_complement(copy) if generator.random() < 0.5 else copy)
    assert PeakSet.of(sequences).families(Workers(1), 9).tolist() == truth


def test_slack_asks_for_the_centres_to_meet():
    letters = random_letters(np.random.default_rng(0), 300)
    sequences = [letters[:200], letters[60:260], letters[3:203], "N" * 200, "N" * 200, ""]
    assert PeakSet.of(sequences).families(Workers(1)).tolist() == [0, 0, 0, 3, 4, 5]
    assert PeakSet.of(sequences).families(Workers(1), slack=5).tolist() == [0, 1, 0, 3, 4, 5]


def test_families_equal_the_connected_components():
    from scipy.sparse import coo_array, csgraph

    first, second = np.random.default_rng(0).integers(500, size=(2, 300))
    labels = csgraph.connected_components(coo_array((np.ones(300), np.int32([first, second])), (500, 500)))[1]
    assert duplicates.families(500, first, second).tolist() == [labels.tolist().index(label) for label in labels]


def plain_links(sequences, share_bases):
    """Each copy of a word meets the next. The lowest word stands for its diagonal, stretch and share."""
    size = sum(map(len, sequences)) + len(sequences) + 199
    length, needed = min(16, max(11, math.ceil(math.log(size, 4)) + 3)), math.log(size**2 / 2 / 0.01)
    strands, copies, chosen = (
        [each for letters in sequences for each in (letters, reference.reverse_complement(letters))],
        {},
        {},
    )
    for number, letters in enumerate(sequences):
        for start in range(len(letters) - length + 1):
            if "N" not in (word := letters[start : start + length]):
                is_turned = (turned := reference.reverse_complement(word)) < word
                offset = (len(letters) - length - start if is_turned else start) - len(letters) // 2
                copies.setdefault(min(word, turned), []).append((offset, 2 * number + is_turned))
    for word, places in sorted(copies.items()):
        share = int(word.translate(str.maketrans("ACGT", "0123")), 4) % (size // share_bases | 1)
        for left, right in pairwise(sorted(places, key=lambda place: place[0])):
            if left[1] != right[1]:
                chosen.setdefault((left[1], right[1], left[0] - right[0], left[0] // 100, share), (left, right))
    for pair in chosen.values():
        ours, theirs = (
            ("N" * 100 + strands[strand] + "N" * 200)[offset + len(strands[strand]) // 2 :][:200]
            for offset, strand in pair
        )
        score = best = 0
        for first, second in zip(ours, theirs, strict=True):
            best = max(best, score := max(0, score + (1 if first == second != "N" else -1)))
        if best >= needed:
            yield pair[0][1] // 2, pair[1][1] // 2


@pytest.mark.parametrize(("threads", "bases"), [(1, 1 << 22), (3, 9000)])
def test_links_equal_brute_force(monkeypatch, threads, bases):
    for name, value in [("_SHARE_BASES", bases), ("_TURN_BASES", bases), ("_TASK_BASES", bases // 7)]:
        monkeypatch.setattr(duplicates, name, value)
    generator, sequences = np.random.default_rng(1), []
    for _ in range(50):
        ancestor = random_letters(generator, generator.integers(20, 500), "ACGT" * 60 + "N")
        for _ in range(3):
            copy = mutated(generator, ancestor, generator.uniform(0, 0.45))[generator.integers(20) :]
            sequences.append(reference.reverse_complement(copy) if generator.random() < 0.5 else copy)
    peaks = PeakSet.of(sequences)
    with Workers(threads) as workers:
        links = duplicates.alike_pairs(peaks.codes, peaks.starts, peaks.lengths, workers)
    assert sorted(zip(*(each.tolist() for each in links), strict=True)) == sorted(plain_links(sequences, bases))
    assert 50 < len(links[0]) < 2000
