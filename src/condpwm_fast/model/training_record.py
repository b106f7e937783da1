"""What `train` records in a model."""

from typing import Literal, NotRequired, TypeAlias, TypedDict


class AlignmentSettings(TypedDict):
    width: int
    method: Literal["bottom-up", "top-down", "given"]
    restarts: int
    seed: int
    pseudocount: float


class CandidateRecord(TypedDict):
    """One partner and window that was tried. `information` is I(S;C); None if a class is empty."""

    partner: str
    window: list[int]
    proximal: int
    distal: int
    information: float | None
    kept: bool


LocusRecord = TypedDict(
    "LocusRecord",
    {
        "sequence": str,
        "start": int,
        "end": int,
        "class": Literal["DC", "DU"],
        "spacer": int | None,
        "weight": float,
        "site_start": int,
        "strand": Literal["+", "-"],
        "site": str,
    },
)


Contender: TypeAlias = Literal["given", "retrained", "wide", "conditional"]


class Estimate(TypedDict):
    value: float
    interval: list[float]  # 95%


class HeldOut(TypedDict):
    auc: Estimate
    gain: Estimate  # over the retrained PWM, on the same sequences
    roc: list[float]  # the true-positive rate at false-positive rates of 0, 0.02, ... 1


class PartnerRecord(TypedDict):
    name: str
    factor: str
    side: Literal["upstream", "downstream"]
    strand: Literal["+", "-"]
    spacer: int
    seen: int
    expected: float
    evalue: float
    counts: list[list[float]]  # trimmed, and turned to the anchor's strand
    spacers: list[list[int]]  # anchors by spacer: upstream + and -, then downstream
    part_of: NotRequired[str]  # a motif of the anchor's own factor that spans both


class PeakTraining(TypedDict):
    """How a model was chosen from peaks. `folds` says what each fold chose without its own peaks."""

    seed: int
    peaks: int
    controls: int
    control_kind: NotRequired[Literal["genome", "shuffle", "given", "promoters"]]
    unmatched: NotRequired[int]  # peaks with no control like them, which count in no AUC
    losses: NotRequired[dict[str, str]]  # what cleaning took from the peaks and the controls
    anchor: str
    anchor_counts: list[list[float]]  # retrained and trimmed
    partner: PartnerRecord | None
    folds: list[str]
    held_out: dict[Contender, HeldOut]
    gain_over_wide: Estimate
    chosen: Contender
    verdict: str


class TrainingRecord(TypedDict):
    """`Model.training`. Opening a model file does not check it; `evaluate` does.

    A model from peaks has `peaks`, and one from known sites the four fields before it.
    """

    version: str
    inputs: dict[str, str]
    settings: NotRequired[AlignmentSettings]
    candidates: NotRequired[list[CandidateRecord]]
    unlocated: NotRequired[list[str]]
    loci: NotRequired[list[LocusRecord]]
    peaks: NotRequired[PeakTraining]
