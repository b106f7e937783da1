"""The plain answer that opens the report."""

from .results import ClassSignal, DetectionChange, Evidence, Overlap, Verdict

SHUFFLE_LEVEL = 0.01
FAMILY_LEVEL = 0.05  # shared among the partners and windows that training chose from
# The interval leaves out the noise of training, which alone moves the partial AUC by a few thousandths.
SMALLEST_GAIN = 0.01

_SIGNALS: tuple[ClassSignal, ...] = ("none", "likely", "real")
_CLASS_SIGNAL = {
    "real": "The class signal is real: a held-out site's sequence tells whether the partner is near",
    "likely": "A class signal is likely but not established",
    "none": "No class signal is shown: these sites do not establish that a site's sequence tells its class",
}
_DETECTION = {
    "gain": "Conditioning improves detection: the OR gate finds more held-out sites than one PWM",
    "loss": "Conditioning harms detection: the OR gate finds fewer held-out sites than one PWM",
    "no clear gain": "There is no clear gain in detection: these sites do not show that the OR gate beats one PWM",
}


def shuffle_level(candidates: int) -> float:
    return min(SHUFFLE_LEVEL, FAMILY_LEVEL / max(candidates, 1))


def findings(evidence: Evidence, candidates: int) -> tuple[ClassSignal, DetectionChange]:
    """Both tests must agree: with few groups, a held-out interval alone is too narrow."""
    validation, null = evidence["cross_validation"], evidence["shuffle_null"]
    if "obstacle" in validation:
        return "none", "no clear gain"
    beats_shuffles = null["pvalue"] <= shuffle_level(candidates)
    signal: ClassSignal = "likely" if beats_shuffles and validation["class_auc"] > 0.5 else "none"
    if validation["class_auc_interval"][0] > 0.5 and (beats_shuffles or null["observed"] > max(null["values"])):
        signal = "real"
    gain, (low, high) = validation["partial_auc_gain"], validation["partial_auc_gain_interval"]
    is_clear = abs(gain) >= SMALLEST_GAIN and not low <= 0 <= high
    return signal, "no clear gain" if not is_clear else "gain" if gain > 0 else "loss"


def _class_figures(evidence: Evidence) -> str:
    validation, null = evidence["cross_validation"], evidence["shuffle_null"]
    if "obstacle" in validation:
        return validation["obstacle"]
    low, high = validation["class_auc_interval"]
    return (
        f"held-out AUC {validation['class_auc']:.2f}, 95% interval {low:.2f} to {high:.2f}, where chance is 0.5; "
        f"p = {null['pvalue']:.2g} against classes shuffled among {null['sets']:,} independent sets of sites"
    )


def verdict(evidence: Evidence, overlap: Overlap, candidates: int, came_aligned: bool, grouped: bool) -> Verdict:
    validation, null = evidence["cross_validation"], evidence["shuffle_null"]
    if "obstacle" in validation:
        text = f"No verdict: {validation['obstacle']}, so nothing can be held out. All figures are for training sites."
        return {"class_signal": None, "detection": None, "text": text}
    signal, detection = findings(evidence, candidates)
    notes = []
    if overlap["sites"]:
        notes.append(f"The partner overlaps {overlap['sites']:,} of the sites, and so dictates some of their bases.")
    if "without" in overlap:
        signal_without, detection_without = findings(overlap["without"], candidates)
        notes.append(f"The verdict counts only what holds without them ({_class_figures(overlap['without'])}).")
        signal = min(signal, signal_without, key=_SIGNALS.index)
        detection = "no clear gain" if detection == "gain" != detection_without else detection
    if came_aligned:
        notes.append(
            "The classes came aligned, and an alignment made knowing them flatters even held-out sites, so it can "
            "establish neither a signal nor a gain. Train from unaligned sites to test them."
        )
        signal = min(signal, _SIGNALS[1], key=_SIGNALS.index)
        detection = "no clear gain" if detection == "gain" else detection
    if null["observed"] > max(null["values"]) and null["pvalue"] > shuffle_level(candidates):
        notes.append(f"The shuffle test needs {round(1 / shuffle_level(candidates)):,} shuffles to be conclusive.")
    if not grouped:
        notes.append("Orthologs were found by sequence similarity. If some have diverged too far, give --groups.")
    low, high = validation["partial_auc_gain_interval"]
    text = (
        f"{_CLASS_SIGNAL[signal]} ({_class_figures(evidence)}). {_DETECTION[detection]} at equal false-positive "
        f"rates (partial AUC difference {validation['partial_auc_gain']:+.3f}, 95% interval {low:+.3f} to {high:+.3f})."
    )
    return {"class_signal": signal, "detection": detection, "text": " ".join([text, *notes])}
