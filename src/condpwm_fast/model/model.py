"""The one model type. A plain PWM is a model with the class CB alone."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from .. import _scan
from ..arguments import is_number
from ..errors import ModelError, warn
from ..messages import excerpt
from ..type_aliases import Detector, MatrixLike
from .counts import PSEUDOCOUNT, Counts, checked_counts, checked_pseudocount, is_word

if TYPE_CHECKING:
    from .training_record import TrainingRecord

Window = tuple[int, int]

DETECTORS: tuple[Detector, ...] = ("DC", "DU", "CB")
_CONTROLS = {"Cc", "Cs", "Zl", "Zp"}  # Unicode categories that would break a row


def _check_name(name: object, what: str) -> None:
    if (
        not isinstance(name, str)
        or len(name) > _scan.MAX_NAME
        or not (name.isprintable() or _CONTROLS.isdisjoint(map(unicodedata.category, name)))
    ):
        raise ModelError(
            f"{what} must be one line of text with no tab, of at most {_scan.MAX_NAME:,} characters, "
            f"not {excerpt(str(name))}"
        )


@dataclass(frozen=True)
class MatrixPartner:
    """A partner that is present wherever its own energy, on a uniform background, is at most `energy`.

    Args:
        name: for reports.
        counts: one [A, C, G, T] row for each position.
        energy: the highest that counts as a partner, in nats.
        pseudocount: added to each count.

    Raises:
        ModelError: an argument is out of range.
    """

    name: str
    counts: Counts
    energy: float
    pseudocount: float = PSEUDOCOUNT

    if TYPE_CHECKING:  # the arguments may be looser than the fields that they become

        def __init__(self, name: str, counts: MatrixLike, energy: float, pseudocount: float = ...) -> None: ...

    def __post_init__(self) -> None:
        _check_name(self.name, "the partner's name")
        object.__setattr__(self, "counts", checked_counts(self.counts, "the partner's matrix"))
        object.__setattr__(self, "pseudocount", checked_pseudocount(self.pseudocount, "the partner"))
        if not is_number(self.energy) or self.energy < 0:
            raise ModelError(f"the partner's energy threshold must be 0 or more, not {self.energy!r}")
        object.__setattr__(self, "energy", float(self.energy))

    def __str__(self) -> str:
        return self.name


Partner = str | MatrixPartner


def checked_partner(partner: object) -> Partner:
    if isinstance(partner, MatrixPartner):
        return partner
    if not isinstance(partner, str) or not is_word(partner) or len(partner) > _scan.MAX_WIDTH:
        raise ModelError(
            f"the partner must be an IUPAC word of at most {_scan.MAX_WIDTH} letters, such as CAYATG, "
            f"or a matrix, not {excerpt(str(partner))}"
        )
    return partner.upper()


def checked_window(window: object) -> Window:
    bounds = list(window) if isinstance(window, Iterable) else []
    whole = [int(bound) for bound in bounds if is_number(bound) and bound == int(bound)]
    if len(whole) == len(bounds) == 2 and 0 <= whole[0] <= whole[1] <= _scan.MAX_SPACER:
        return whole[0], whole[1]
    raise ModelError(
        f"the spacer window must be two whole numbers with 0 <= min <= max <= {_scan.MAX_SPACER:,}, "
        f"such as [0, 30], not {str(window)[:40]}"
    )


class Layout(NamedTuple):
    """Where the site and the partner lie in a model that spans both: 0-based and half-open, on its own strand."""

    site: tuple[int, int]
    partner: tuple[int, int]

    @property
    def spacer(self) -> int:
        """The bases between them."""
        return max(self.site[0] - self.partner[1], self.partner[0] - self.site[1])


def _checked_layout(layout: object, width: int, partner: Partner | None, window: Window | None) -> Layout:
    match layout:
        case ((int(site), int(site_end)), (int(start), int(end))) if partner is not None:
            found = Layout((site, site_end), (start, end))
            size = len(partner if isinstance(partner, str) else partner.counts)
            inside = 0 <= site < site_end <= width and 0 <= start == end - size < end <= width
            if inside and window == (found.spacer, found.spacer):
                return found
    raise ModelError(
        "the layout must give the site and the partner as [start, end] within the matrices, the partner at its own "
        f"width; and both ends of the window must be the bases between them. It is {str(layout)[:60]}"
    )


class Stated(NamedTuple):
    """What a motif file says of a motif, apart from its matrix. A model file does not keep it.

    It is empty if the file states a threshold that cannot be used.
    """

    threshold: float | None = None  # HOMER's: the least sum of ln(p / 0.25), for p scaled to sum to 1
    weight: float | None = None  # Cluster-Buster's


def _like_probabilities(matrices: Iterable[Counts]) -> bool:
    rows = [row for matrix in matrices for row in matrix]
    return all(abs(sum(row) - 1) < 0.01 for row in rows) and any(count % 1 for row in rows for count in row)


class KnownCounts(dict[str, MatrixLike]):
    """Counts that a reader has already distinguished from probabilities."""


@dataclass(frozen=True)
class Model:
    """A factor's sites as counts, one [A, C, G, T] row for each position.

    Args:
        name: one line of text, which labels each hit.
        counts: {"CB": rows} for a plain PWM. For a conditional model, {"DC": rows, "DU": rows}: the sites
            with and without the partner near.
        partner: an IUPAC word or a MatrixPartner. A conditional model needs one.
        window: the least and the most bases between the site and its partner.
        layout: for matrices that span both the site and the partner, where each lies. The partner is then
            sought only there, on the hit's strand.
        pseudocount: added to each count. With 0, a base that has no count is in no hit.
        alt_name: a second name, such as the factor's.
        factor: the factor's name, where neither of those gives it.
        rna: scan the forward strand alone, unless a scanner is told otherwise.
        credit: where the counts came from.
        training: the record that `train` leaves.
        stated: set by `read_motifs`, where a motif file gives a threshold or a weight.

    Raises:
        ModelError: an argument is out of range, or a matrix is malformed.
    """

    name: str
    counts: Mapping[str, Counts] = field(repr=False, hash=False)
    _: KW_ONLY
    partner: Partner | None = None
    window: Window | None = None
    layout: Layout | None = field(default=None, repr=False)
    pseudocount: float = PSEUDOCOUNT
    alt_name: str = ""
    factor: str = field(default="", repr=False)
    rna: bool = field(default=False, repr=False)
    credit: str = field(default="", repr=False)
    training: "TrainingRecord | None" = field(default=None, repr=False, hash=False)
    stated: Stated | None = field(default=None, repr=False, compare=False)

    if TYPE_CHECKING:  # the arguments may be looser than the fields that they become

        def __init__(
            self,
            name: str,
            counts: Mapping[str, MatrixLike],
            *,
            partner: Partner | None = ...,
            window: Iterable[int] | None = ...,
            layout: Layout | None = ...,
            pseudocount: float = ...,
            alt_name: str = ...,
            factor: str = ...,
            rna: bool = ...,
            credit: str = ...,
            training: Mapping[str, object] | None = ...,
            stated: Stated | None = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        _check_name(self.name, "a model's name")
        _check_name(self.alt_name, "a model's alt_name")
        _check_name(self.factor, "a model's factor")
        if not self.name.strip():
            raise ModelError("a model's name must not be empty")
        label = f"model {excerpt(self.name)}"
        if not isinstance(self.counts, Mapping) or set(self.counts) not in ({"CB"}, {"DC", "DU"}):
            raise ModelError(f"{label}: counts must hold either CB alone, or both DC and DU")
        counts = {key: checked_counts(self.counts[key], f"{label}, matrix {key}") for key in sorted(self.counts)}
        if len({len(rows) for rows in counts.values()}) > 1:
            raise ModelError(f"{label}: DC has {len(counts['DC'])} positions and DU {len(counts['DU'])}; align them")
        if not isinstance(self.counts, KnownCounts) and _like_probabilities(counts.values()):
            warn(f"{label} has counts that sum to 1; if they are probabilities, multiply them by the number of sites")
        object.__setattr__(self, "counts", counts)
        object.__setattr__(self, "pseudocount", checked_pseudocount(self.pseudocount, label))
        if self.partner is not None or self.window is not None or self.conditional:
            object.__setattr__(self, "partner", checked_partner(self.partner))
            object.__setattr__(self, "window", checked_window(self.window))
        if self.layout is not None:
            object.__setattr__(self, "layout", _checked_layout(self.layout, self.width, self.partner, self.window))
        if not isinstance(self.credit, str) or not isinstance(self.training, Mapping | None):
            raise ModelError(f"{label}: credit must be text, and training an object")
        if not isinstance(self.rna, bool):
            raise ModelError(f"{label}: rna must be true or false, not {self.rna!r}")

    @property
    def width(self) -> int:
        """The number of positions."""
        return len(next(iter(self.counts.values())))

    @property
    def conditional(self) -> bool:
        """Whether it has the classes DC and DU."""
        return "DC" in self.counts

    @property
    def detectors(self) -> tuple[Detector, ...]:
        """The matrices that it has."""
        return DETECTORS if self.conditional else ("CB",)

    def matrix(self, detector: Detector = "CB") -> Counts:
        """Gives one matrix.

        Args:
            detector: "DC", "DU", or "CB", their sum.

        Returns:
            One (A, C, G, T) row of counts for each position.

        Raises:
            ModelError: the model has no such matrix.
        """
        if detector not in self.detectors:
            raise ModelError(f"model {excerpt(self.name)} has no {detector!r}, only {', '.join(self.detectors)}")
        if detector in self.counts:
            return self.counts[detector]
        rows = zip(self.counts["DC"], self.counts["DU"], strict=True)
        return tuple(tuple(a + b for a, b in zip(near, far, strict=True)) for near, far in rows)


def model_from_counts(
    name: str,
    counts: MatrixLike,
    alt_name: str,
    factor: str,
    rna: bool,
    pseudocount: float = PSEUDOCOUNT,
    stated: Stated | None = None,
) -> Model:
    known = KnownCounts(CB=counts)
    return Model(name, known, alt_name=alt_name, factor=factor, rna=rna, pseudocount=pseudocount, stated=stated)
