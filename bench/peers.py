"""Other scanners, each given the same matrices and score thresholds, and used in its fastest way."""

import time
from functools import partial
from typing import NamedTuple

import lightmotif
import MOODS.scan
import numpy as np

BASES = "ACGT"
ROUNDING = 2e-5  # bits; the k-mer that defines a cutoff lies on it, so single precision needs room
CODES = np.array([BASES.find(chr(byte)) for byte in range(256)], np.int8)


class Query(NamedTuple):
    """One matrix on one strand. A window is a hit if its score is at least `threshold`."""

    scores: np.ndarray  # (width, 4), in bits
    threshold: float
    motif: int
    reverse: bool


def probabilities(model, detector="CB"):
    counts = np.array(model.matrix(detector)) + model.pseudocount
    return counts / counts.sum(axis=1, keepdims=True)


def queries(scanner):
    """The scanner's work, worked out afresh from its models' counts: each detector on each strand."""
    found = []
    for (index, model), cutoffs in zip(enumerate(scanner.models), scanner.thresholds.values(), strict=True):
        best = np.log2(4 * probabilities(model).max(axis=1)).sum()
        for detector, cutoff in cutoffs.items():
            scores, threshold = np.log2(4 * probabilities(model, detector)), best - cutoff / np.log(2) - ROUNDING
            found += [Query(scores, threshold, index, False), Query(scores[::-1, ::-1], threshold, index, True)]
    return found


def _lightmotif_matrix(query):
    columns = {base: query.scores[:, i].tolist() for i, base in enumerate(BASES)}
    # Left at its default of zero, the N column gives hits inside runs of N.
    return lightmotif.ScoringMatrix(columns | {"N": [-np.inf] * len(query.scores)})


def lightmotif_scan(sequence, work, block_size=256):
    striped = lightmotif.stripe(sequence)
    return [
        list(lightmotif.scan(_lightmotif_matrix(query), striped, threshold=query.threshold, block_size=block_size))
        for query in work
    ]


def lightmotif_dense(sequence, work):
    striped = lightmotif.stripe(sequence)
    return [_lightmotif_matrix(query).calculate(striped).threshold(query.threshold) for query in work]


def moods_scanner(work, window):
    scanner = MOODS.scan.Scanner(window)
    scanner.set_motifs([query.scores.T.tolist() for query in work], [0.25] * 4, [query.threshold for query in work])
    return scanner


def moods(sequence, work, window):
    return moods_scanner(work, window).scan(sequence)


SETTINGS = {
    "lightmotif": [*(partial(lightmotif_scan, block_size=size) for size in (64, 256, 1024)), lightmotif_dense],
    "MOODS": [partial(moods, window=size) for size in (6, 7, 8)],
}


def _least_time(work, rounds):
    def once():
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(rounds))


def _trial_time(scan, trial, work):
    return _least_time(partial(scan, trial, work), 3 if len(work) <= 4 else 1)


def _trial(sequence, work):
    return sequence[: min(5_000_000, 400_000_000 // len(work))]


def tuned(sequence, work):
    """Each peer with the settings that are fastest on a trial of this work."""
    trial_time = partial(_trial_time, trial=_trial(sequence, work), work=work)
    return {name: partial(min(options, key=trial_time), sequence, work) for name, options in SETTINGS.items()}


def moods_calls(sequences, work):
    """A call for each sequence, on a scanner that is built beforehand, with the window that is fastest."""

    def calls(window):
        scan = moods_scanner(work, window).scan
        return lambda *_: [scan(sequence) for sequence in sequences]

    return min(map(calls, (5, 6, 7, 8)), key=partial(_trial_time, trial=None, work=work))


def _lightmotif_call(matrices, block_size, sequence):
    striped = lightmotif.stripe(sequence)
    if block_size is None:
        return [matrix.calculate(striped).threshold(threshold) for matrix, threshold in matrices]
    return [list(lightmotif.scan(matrix, striped, threshold=each, block_size=block_size)) for matrix, each in matrices]


def ready_scanners(work):
    """For each peer, a function from a sequence to its lists of hits for each of its settings. All set-up is done."""
    matrices = [(_lightmotif_matrix(query), query.threshold) for query in work]
    return {
        "lightmotif": [partial(_lightmotif_call, matrices, size) for size in (64, 256, 1024, None)],
        "MOODS": [moods_scanner(work, window).scan for window in (5, 6, 7, 8)],
    }


def call_on_each(scan, sequences):
    for sequence in sequences:
        scan(sequence)


def fastest(ready, sequences, bases):
    """Each peer's best setting on about so many bases of these calls. One twice as slow as another is left out."""
    trial = [each[:bases] for each in sequences[: 1 + bases // len(sequences[0])]]
    times = {
        name: min((_least_time(partial(call_on_each, scan, trial), 2), n) for n, scan in enumerate(scans))
        for name, scans in ready.items()
    }
    return {name: ready[name][best] for name, (time, best) in times.items() if time < 2 * min(times.values())[0]}


def lightmotif_scores(sequence, work):
    striped = lightmotif.stripe(sequence)
    return [_lightmotif_matrix(query).calculate(striped) for query in work]


def _both_strands(models):
    scores = [np.log2(4 * probabilities(model)) for model in models]
    return [[_lightmotif_matrix(Query(each, 0, 0, False)) for each in (own, own[::-1, ::-1])] for own in scores]


def lightmotif_best_of_each(models, peaks):
    pairs, best = _both_strands(models), np.empty((len(peaks), len(models)), np.float32)
    for row, peak in zip(best, peaks, strict=True):
        striped = lightmotif.stripe(peak)
        row[:] = [max(forward.calculate(striped).max(), reverse.calculate(striped).max()) for forward, reverse in pairs]
    return best


def lightmotif_true_best(models, peaks):
    pairs = _both_strands(models)
    return [[max(max(each.calculate(lightmotif.stripe(peak))) for each in pair) for pair in pairs] for peak in peaks]


def lightmotif_joined(models, peaks):
    """Every window's score, with nothing reduced by peak. So it does less than we do."""
    pairs = _both_strands(models)
    for first in range(0, len(peaks), 256):  # few enough for the scores to stay in cache
        striped = lightmotif.stripe("N".join(peaks[first : first + 256]))
        for forward, reverse in pairs:
            forward.calculate(striped), reverse.calculate(striped)


def keys(starts, motifs, reverse):
    return (np.asarray(motifs, np.int64) * 2 + reverse) << 32 | np.asarray(starts, np.int64)


def check_agreement(ours, results, sequence, work, excused=()):
    """The peer must find all of `ours`, and anything more must lie within rounding of its threshold."""
    theirs = []
    for query, found in zip(work, results, strict=True):
        starts = [hit if isinstance(hit, int) else hit.pos if hasattr(hit, "pos") else hit.position for hit in found]
        theirs.append(keys(starts, query.motif, query.reverse))
    theirs = np.unique(np.concatenate(theirs))
    assert not len(np.setdiff1d(np.setdiff1d(ours, theirs), excused))
    for key in np.setdiff1d(theirs, ours).tolist():
        start, margins = key & 0xFFFFFFFF, []
        for query in (each for each in work if 2 * each.motif + each.reverse == key >> 32):
            codes = CODES[list(sequence[start : start + len(query.scores)].encode())]
            margins.append(query.scores[range(len(codes)), codes].sum() - query.threshold)
        assert max(margins) < 3 * ROUNDING


def one_hot(sequences):
    letters = np.frombuffer("".join(sequences).encode(), np.uint8).reshape(len(sequences), 1, -1)
    return (letters == np.frombuffer(BASES.encode(), np.uint8)[:, None]).astype(np.int8)


def memelite(models, sequences, pvalue):
    """It sets its own thresholds. Its one-hot input and its compiling are left out of the time."""
    import memelite
    import numba

    numba.set_num_threads(1)
    motifs, encoded = {model.name: probabilities(model).T for model in models}, one_hot(sequences)
    memelite.fimo(motifs, encoded[:1, :, :100].copy(), threshold=pvalue)
    return partial(memelite.fimo, motifs, encoded, threshold=pvalue)


def fimo(model, sequence, pvalue, folder):
    """It sets its own threshold."""
    from pymemesuite.common import Background, MotifFile, Sequence
    from pymemesuite.fimo import FIMO

    rows = "".join(" ".join(f"{p:.9f}" for p in row) + "\n" for row in probabilities(model))
    (folder / "motif.meme").write_text(
        "MEME version 4\n\nALPHABET= ACGT\n\nstrands: + -\n\nBackground letter frequencies\n"
        f"A 0.25 C 0.25 G 0.25 T 0.25\n\nMOTIF m\nletter-probability matrix: alength= 4 w= {model.width} "
        f"nsites= 1000000 E= 0\n{rows}"
    )
    with MotifFile(str(folder / "motif.meme")) as file:
        motif = file.read()
    background = Background.from_uniform(motif.alphabet)
    return lambda: FIMO(threshold=pvalue).score_motif(motif, [Sequence(sequence, name=b"s")], background)


def biopython(sequence, work):
    from Bio.motifs.matrix import PositionSpecificScoringMatrix

    found = []
    for query in work:
        matrix = PositionSpecificScoringMatrix(BASES, dict(zip(BASES, query.scores.T.tolist(), strict=True)))
        found.append(np.flatnonzero(matrix.calculate(sequence) >= query.threshold).tolist())
    return found
