import numpy as np
import pytest
import reference
from helpers import random_letters

from condpwm_fast.peaks import duplicates


def mutated(generator, letters, share):
    return "".join(random_letters(generator, 1) if generator.random() < share else base for base in letters)


@pytest.mark.parametrize("pass_bases", [1 << 22, 9000])
def test_copies_are_joined_on_either_strand_and_strangers_are_not(monkeypatch, pass_bases):
    monkeypatch.setattr(duplicates, "_PASS_BASES", pass_bases)
    generator, sequences, truth = np.random.default_rng(0), [], []
    for family in range(150):
        ancestor = random_letters(generator, 100, "AATTCG") + "GGAAATTCC" + random_letters(generator, 100, "AATTCG")
        for _ in range(family % 4 + 1):
            copy = mutated(generator, ancestor, 0.1)[generator.integers(40) :]
            truth.append(len(sequences) if len(truth) == 0 or _ == 0 else truth[-1])
            sequences.append(reference.reverse_complement(copy) if generator.random() < 0.5 else copy)
    assert duplicates.families(len(sequences), *duplicates.alike_pairs(sequences, shared=9)).tolist() == truth


def test_slack_asks_for_the_centres_to_meet():
    letters = random_letters(np.random.default_rng(0), 300)
    sequences = [letters[:200], letters[60:260], letters[3:203], "N" * 200, "N" * 200, ""]
    assert duplicates.families(6, *duplicates.alike_pairs(sequences)).tolist() == [0, 0, 0, 3, 4, 5]
    assert duplicates.families(6, *duplicates.alike_pairs(sequences, slack=5)).tolist() == [0, 1, 0, 3, 4, 5]


def test_families_equal_the_connected_components():
    from scipy.sparse import coo_array, csgraph

    first, second = np.random.default_rng(0).integers(500, size=(2, 300))
    labels = csgraph.connected_components(coo_array((np.ones(300), (first, second)), (500, 500)))[1]
    assert duplicates.families(500, first, second).tolist() == [labels.tolist().index(label) for label in labels]
