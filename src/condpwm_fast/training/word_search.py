"""Exact search for many words at once, through the scanner."""

from collections.abc import Iterable, Iterator

from ..model.counts import from_word, reverse_complement
from ..model.model import Model
from ..scanning.scanner import Scanner

SEED_LENGTH = 12


class WordFinder:
    """Words may be of any length: the scanner finds their first letters, and the rest are compared."""

    def __init__(self, words: Iterable[str]) -> None:
        self._by_seed: dict[str, list[str]] = {}
        for word in dict.fromkeys(words):
            self._by_seed.setdefault(word[:SEED_LENGTH], []).append(word)
        seeds = [Model(seed, {"CB": from_word(seed)}) for seed in self._by_seed]
        self._scanner = Scanner(seeds, energy=0, overlaps="keep") if seeds else None

    def find(self, letters: str) -> Iterator[tuple[str, int]]:
        """Each word and where it starts on the forward strand, whichever strand spells it."""
        if self._scanner is None:
            return
        hits = self._scanner.scan(letters)
        for seed, start, strand in zip(hits.motif, hits.start.tolist(), hits.strand, strict=True):
            for word in self._by_seed[seed]:
                first = start if strand == "+" else start + len(seed) - len(word)
                if first >= 0 and letters.startswith(word if strand == "+" else reverse_complement(word), first):
                    yield word, first
