import math
from itertools import pairwise

import numpy as np
import pytest
import reference
from helpers import random_letters

from condpwm_fast.peaks import duplicates
from condpwm_fast.peaks.peak_input import PeakReading, cleaned
from condpwm_fast.peaks.peak_set import PeakSet
from condpwm_fast.runtime import Workers


def mutated(generator, letters, share):
    return "".join(random_letters(generator, 1) if generator.random() < share else base for base in letters)


def linked(sequences, **options):
    peaks = PeakSet.of(sequences)
    links = duplicates.alike_pairs(peaks.codes, peaks.starts, peaks.lengths, Workers(1), **options)
    return duplicates.families(len(peaks), *links).tolist()


def test_copies_are_joined_on_either_strand_and_strangers_are_not():
    generator, sequences, truth = np.random.default_rng(0), [], []
    for family in range(150):
        ancestor = random_letters(generator, 100, "AATTCG") + "GGAAATTCC" + random_letters(generator, 100, "AATTCG")
        for _ in range(family % 4 + 1):
            copy = mutated(generator, ancestor, 0.1)[generator.integers(40) :]
            truth.append(len(sequences) if len(truth) == 0 or _ == 0 else truth[-1])
            sequences.append(reference.reverse_complement(copy) if generator.random() < 0.5 else copy)
    assert linked(sequences, shared=9) == PeakSet.of(sequences).families().tolist() == truth


def test_slack_asks_for_the_centres_to_meet():
    letters = random_letters(np.random.default_rng(0), 300)
    sequences = [letters[:200], letters[60:260], letters[3:203], "N" * 200, "N" * 200, ""]
    assert linked(sequences) == [0, 0, 0, 3, 4, 5]
    assert linked(sequences, slack=5) == [0, 1, 0, 3, 4, 5]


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


def plain_reach(ours, theirs):
    """The best score from the start of both, and how many of our bases it takes."""

    def score_at(at, other):
        return 0 if ours[at] == theirs[other] == "N" else 1 if ours[at] == theirs[other] else -1

    def resumes(at, other):
        return (
            at + 16 <= len(ours)
            and other + 16 <= len(theirs)
            and sum(score_at(at + i, other + i) > 0 for i in range(16)) >= 13
        )

    best, at, shift, score, resumed = (0, 0), 0, 0, 0, -1
    while True:
        while at < len(ours) and at + shift < len(theirs) and score > best[0] - 12:
            score, at = score + score_at(at, at + shift), at + 1
            best = (score, at) if score > best[0] else best
        gaps = [(best[1] + 4 + own, shift + other - own) for gap in range(1, 13) for own, other in ((0, gap), (gap, 0))]
        found = [(at, shift) for at, shift in gaps if resumes(at, at + shift)]
        if best[1] <= resumed or not found:
            return best
        (at, shift), score, resumed = found[0], best[0] - 6, best[1]


def plain_copies(sequences, sampling):
    text = "N".join([*sequences, ""])
    size, starts = len(text) + 199, np.cumsum([0, *(len(each) + 1 for each in sequences)]).tolist()
    length, needed, first = duplicates._word_length(size // sampling), math.log(size**2 / 2 / 0.01), {}
    for number, letters in enumerate(sequences):
        covered = 0
        for start in range(len(letters) - length + 1):
            word = letters[start : start + length]
            lower = min(word, reference.reverse_complement(word))
            code = int(lower.translate(str.maketrans("ACGTN", "01230")), 4)
            if "N" in word or ((code ^ code >> 15) * 0x9E3779B1 >> 8) % sampling:
                continue
            source, other, spelled = first.setdefault(lower, (number, start, word))
            if source == number or start + length <= covered:
                continue
            here, there, theirs = starts[number] + start, starts[source] + other, sequences[source]
            near = text[there - 16 : there + length + 16]
            if spelled != word:
                theirs, other = reference.reverse_complement(theirs), len(theirs) - other - length
                near = reference.reverse_complement(near).replace("N", "x")
            same = [one == two for one, two in zip(text[here - 16 : here + length + 16], near, strict=False)]
            if there >= 16 and here + length + 16 <= len(text) and max(sum(same[:16]), sum(same[-16:])) < 10:
                continue
            before = plain_reach(letters[:start][::-1], theirs[:other][::-1])
            after = plain_reach(letters[start + length :], theirs[other + length :])
            if length + before[0] + after[0] >= needed:
                covered = max(covered, start + length + after[1])
                yield here - before[1], here + length + after[1], source


def with_indels(generator, letters, count):
    for place in generator.integers(len(letters), size=count).tolist():
        letters = (
            letters[:place]
            + random_letters(generator, generator.integers(6))
            + letters[place + generator.integers(6) :]
        )
    return letters


@pytest.mark.parametrize("sampling", [1, 4])
def test_copied_stretches_equal_brute_force(monkeypatch, sampling):
    monkeypatch.setattr(duplicates, "_SAMPLED_BASES", 10**6 if sampling == 1 else 10**4)
    monkeypatch.setattr(duplicates, "_TASK_SEQUENCES", 7)
    generator, sequences = np.random.default_rng(sampling), []
    for _ in range(50):
        ancestor = random_letters(generator, generator.integers(20, 700), "ACGT" * 60 + "N")
        for _ in range(3):
            copy = with_indels(generator, mutated(generator, ancestor, generator.uniform(0, 0.25)), 3)
            sequences.append(reference.reverse_complement(copy) if generator.random() < 0.5 else copy)
    peaks = PeakSet.of(sequences)
    found = duplicates.copied_stretches(peaks.codes, peaks.starts, peaks.lengths, 0).tolist()
    assert found == list(plain_copies(sequences, sampling))
    assert len(found) > 50


def test_a_shared_element_is_hidden_and_its_peaks_are_kept():
    generator = np.random.default_rng(0)
    element, own = random_letters(generator, 280), [random_letters(generator, 600) for _ in range(200)]
    copies = [with_indels(generator, mutated(generator, element, 0.1), 2) for _ in own]
    sequences = [each[:300] + copy + each[300:] for each, copy in zip(own, copies, strict=True)]
    peaks, losses = cleaned(PeakSet.of(sequences + sequences[:5]), PeakReading(keep_repeats=True))
    assert (len(peaks), losses.dropped, losses.trimmed) == (200, 5, 199)
    assert all(
        kept[:270] == each[:270] and kept[-270:] == each[-270:]
        for kept, each in zip(peaks.sequences(), own, strict=True)
    )
    assert np.mean([each.count("N") for each in peaks.sequences()[1:]]) > 0.95 * 280
