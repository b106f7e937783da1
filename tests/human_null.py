"""Human DNA in which no motif can be enriched, and regions of it that are as awkward as real peaks."""

from typing import NamedTuple

import numpy as np

TILE = 300
_LETTERS = np.frombuffer(b"ACGTN", np.uint8)
_CODES = bytes("ACGT".find(chr(byte).upper()) % 5 for byte in range(256))


class Tiles(NamedTuple):
    codes: np.ndarray  # a row for each tile
    gc: np.ndarray
    is_island: np.ndarray

    @classmethod
    def of(cls, letters):
        """Those with no N."""
        codes = np.frombuffer(letters.encode().translate(_CODES), np.uint8)
        codes = codes[: len(letters) // TILE * TILE].reshape(-1, TILE)
        codes = codes[(codes < 4).all(axis=1)]
        c, g = ((codes == base).sum(axis=1) for base in (1, 2))
        cpg = ((codes[:, :-1] == 1) & (codes[:, 1:] == 2)).sum(axis=1)
        return cls(codes, (c + g) / TILE, (c + g > 0.55 * TILE) & (cpg * TILE > 0.65 * c * g))

    def regenerated(self, seed):
        """Each tile is made again from its own dinucleotide frequencies, and keeps the class that it had."""
        generator, count = np.random.default_rng(seed), len(self.codes)
        pairs = 4 * self.codes + np.roll(self.codes, -1, axis=1)
        counts = np.stack([(pairs == pair).sum(axis=1) for pair in range(16)], axis=1).reshape(-1, 4).cumsum(axis=1)
        limits = (counts[:, :3] / np.maximum(1, counts[:, 3:])).astype(np.float32)
        codes, rows = self.codes.T.copy(), 4 * np.arange(count)
        for place in range(1, TILE):
            codes[place] = (generator.random(count, np.float32)[:, None] >= limits[rows + codes[place - 1]]).sum(axis=1)
        return self._replace(codes=np.ascontiguousarray(codes.T))

    def planted(self, tiles, site):
        codes = self.codes.copy()
        codes[tiles, 140 : 140 + len(site)] = list(site.encode().translate(_CODES))
        return self._replace(codes=codes)

    def fasta(self):
        return b">c\n" + _LETTERS[self.codes].tobytes() + b"\n"

    def draw(self, kind, seed, scale=1.0):
        """The tiles of the peaks, and those of the user's own controls or None."""
        generator = np.random.default_rng(seed)

        def some(count, among):
            return generator.choice(np.flatnonzero(among), round(count * scale), replace=False)

        def around(gc, apart=()):
            weights = np.exp(-(((self.gc - gc) / 0.04) ** 2) / 2)
            weights[list(apart)] = 0
            return generator.choice(len(weights), round(2000 * scale), replace=False, p=weights / weights.sum())

        if kind == "islands":
            return some(500, self.is_island), None
        if kind == "ATAC-like":
            return np.append(some(1000, self.is_island), some(3000, ~self.is_island)), None
        if kind == "own controls of lower GC":
            return (peaks := around(0.465)), around(0.405, peaks)
        peaks = np.append(some(75, self.is_island), some(75, ~self.is_island))
        return peaks, some(750, ~np.isin(np.arange(len(self.gc)), peaks))


KINDS = ("islands", "ATAC-like", "own controls of lower GC", "a small set, half islands")


def as_regions(tiles):
    return None if tiles is None else [("c", TILE * each, TILE * (each + 1)) for each in tiles.tolist()]
