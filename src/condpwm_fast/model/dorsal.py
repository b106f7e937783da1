"""The built-in model."""

from .model import Model

CREDIT = (
    "Counts of the 92 DC and 264 DU sites aligned by Jacob Clifford and Christoph Adami, 'Discovery and "
    "information-theoretic characterization of transcription factor binding sites that act cooperatively', "
    "Physical Biology, 2015; data at github.com/jacobclifford/MIBBS"
)

_DC_BY_BASE = (
    (1, 1, 82, 89, 92, 22, 20, 1, 1),
    (0, 0, 0, 0, 0, 11, 21, 91, 91),
    (91, 90, 10, 3, 0, 12, 0, 0, 0),
    (0, 1, 0, 0, 0, 47, 51, 0, 0),
)
_DU_BY_BASE = (
    (39, 97, 225, 247, 239, 160, 1, 60, 71),
    (0, 16, 0, 15, 0, 12, 100, 181, 178),
    (199, 149, 28, 0, 1, 43, 0, 10, 15),
    (26, 2, 11, 2, 24, 49, 163, 13, 0),
)


def dorsal() -> Model:
    counts = {"DC": tuple(zip(*_DC_BY_BASE, strict=True)), "DU": tuple(zip(*_DU_BY_BASE, strict=True))}
    return Model("dorsal", counts, partner="CAYATG", window=(0, 30), credit=CREDIT)
