"""MOODS's Scanner on top of condpwm-fast, for a tool that was written against MOODS.

    import MOODS.scan, moods_adapter
    MOODS.scan.Scanner = moods_adapter.Scanner

It takes plain DNA matrices of four rows. Scanning is a small part of most tools, so expect no gain in speed.
"""

import condpwm_fast as cp


class Scanner:
    """MOODS's window and background only tune its search, so they are ignored."""

    def __init__(self, window_size=7):
        self._scanner = None

    def set_motifs(self, matrices, bg, thresholds):
        # MOODS scans one strand, and its callers pass each reverse complement as a matrix of its own.
        self._scanner = (
            cp.Scanner.from_scores(matrices, thresholds, strand="forward", threads=1) if len(matrices) else None
        )

    def scan(self, sequence):
        """For each matrix, its matches, each with a `pos` and a `score`."""
        return self._scanner.scan(sequence).by_motif() if self._scanner else []

    def size(self):
        return len(self._scanner.models) if self._scanner else 0
