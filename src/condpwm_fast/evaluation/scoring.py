"""Energies for the experiments, all from the scanner."""

from collections.abc import Sequence

import numpy as np

from ..array_types import Floats
from ..model.energy import NAT, Energies
from ..model.model import Model
from ..model.threshold import GATES, Calibration, Threshold
from ..scanning.scanner import Scanner
from ..type_aliases import Detector, Gate

OWN_GATE: dict[Detector, Gate] = {"DC": "dc", "DU": "du", "CB": "cb"}
CLASSES: tuple[Detector, ...] = ("DC", "DU")


def lowest_energy(model: Model, gate: Gate) -> float:
    matrices = Energies(model).matrices
    return min(matrices[detector].best for detector in GATES[gate]) / NAT


def calibrate(model: Model, gate: Gate, kind: str, value: float) -> Calibration:
    return Calibration(Energies(model), gate, Threshold(kind, value))


def cutoff_at(model: Model, gate: Gate, pvalue: float) -> float:
    """E_c; minus infinity if no k-mer is that rare."""
    cutoffs = calibrate(model, gate, "pvalue", pvalue).cutoffs
    return cutoffs[0] / NAT if cutoffs else -np.inf


def _tracks(model: Model, gate: Gate, pieces: Sequence[str]) -> tuple[Floats, list[int]]:
    scanner = Scanner(model, gate=gate, energy=lowest_energy(model, gate), threads=1)
    starts = np.cumsum([0, *(len(piece) + 1 for piece in pieces[:-1])])
    return scanner.energies("N".join(pieces)), starts.tolist()


def site_energies(model: Model, gate: Gate, sites: Sequence[str]) -> Floats:
    """Of aligned sites, as they are written."""
    track, starts = _tracks(model, gate, sites)
    return track[starts, 0]


def block_energies(model: Model, gate: Gate, blocks: Sequence[str]) -> Floats:
    """Of the best window in each block, on either strand. It needs no alignment, so none can leak."""
    track, starts = _tracks(model, gate, blocks)
    return np.asarray(np.fmin.reduceat(np.fmin(track[:, 0], track[:, 1]), starts))


def hit_energies(model: Model, gate: Gate, sequences: Sequence[str], ceiling: float) -> Floats:
    """Of masked hits. Masking goes from the best hit down, so these also hold those of every lower threshold."""
    return Scanner(model, gate=gate, energy=ceiling, threads=1).scan_many(sequences).energy
