"""The results of an assessment. Their field names are the keys of the JSON output, and of the copy in the ledger."""

import functools
import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, TypeAdapter
from pydantic.json_schema import SkipJsonSchema

Status = Literal["ok", "watch", "below_target", "no_data", "error"]
Interval = tuple[float, float]
WATCH_MARGIN = 0.3  # in β: nearer its target than this, an asset has about a third of the accepted chance, or more


def failure_probability(beta: float | None) -> float | None:
    return None if beta is None else 0.5 * math.erfc(beta / math.sqrt(2))


@dataclass(frozen=True, kw_only=True)
class Check:
    """One limit state. A check that cannot be made has a `reason` in place of a `beta`."""

    id: str
    beta: float | None = None
    pf: float | None = None
    beta_interval: Interval | None = None
    method: str | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class SleeperCheck(Check):
    basis: str = "per axle"
    beta_per_axle: float | None = None
    beta_per_year: float | None = None
    beta_form: float | None = None
    beta_at_rest: float | None = None  # under prestress alone, where that comes near the limit
    importance: dict[str, float] | None = None
    observations: int = 0
    channel: str | None = None
    demand: str | None = None
    demand_mean_knm: float | None = None
    demand_max_knm: float | None = None
    capacity_knm: float | None = None


@dataclass(frozen=True)
class Fit:
    """One family fitted to measured moments. A smaller statistic is a closer fit."""

    family: str
    parameters: dict[str, float]
    anderson_darling: float
    kolmogorov_smirnov: float
    tail: Literal["agrees", "too light", "too heavy"]


@dataclass(frozen=True)
class Refit:
    section: str
    sign: str
    channel: str
    observations: int
    since: datetime
    model: str
    fits: tuple[Fit, ...]


@dataclass(frozen=True)
class Shift:
    """A lasting rise in the moments at a gauge."""

    channel: str
    since: datetime
    ratio: float
    passes: int


@dataclass(frozen=True)
class ImpactLine:
    """The force that a wheel exceeds once in R years is `one_year_kn` + `per_decade_kn` × log₁₀ R."""

    one_year_kn: float
    per_decade_kn: float


@dataclass(frozen=True)
class Ageing:
    age_years: float
    initiation_years: float | None  # the median, at the section where it comes first; None for never
    corroding: float  # the probability that corrosion has begun
    wire_area_left: float  # the mean share, which is also the share of prestress left


@dataclass(frozen=True)
class ClusterCheck:
    size: int
    beta: float
    pf: float
    target_beta: float
    basis: str
    members: tuple[str, ...]  # the listed sleepers in it, weakest first


@dataclass(frozen=True)
class YearBeta:
    year: int
    beta: float
    damage: float | None = None


@dataclass(frozen=True)
class Band:
    """A year's cycles from this range up to the next band's, which is 12 % higher."""

    from_mpa: float
    cycles_per_year: float
    damage_per_year: float


@dataclass(frozen=True)
class ModelFit:
    """A gauge against the traffic model."""

    stress_ratio: float  # measured over modelled
    peak_misfit: float  # of a train's mean largest range, as a share, once the model is scaled by that
    trains_ratio: float


@dataclass(frozen=True)
class Overload:
    detail: str
    time: datetime
    range_mpa: float
    limit_mpa: float
    passes: int  # over the limit, of which this is the largest


@dataclass(frozen=True, kw_only=True)
class SpanCheck(Check):
    channel: str | None
    curve: str | None = None
    passes: int = 0  # of trains that loaded its gauge
    trains: int = 0  # over the span while the gauge was sound, however little it felt them
    damage_measured: float | None = None
    damage_now: float | None = None
    damage_per_year: float | None = None
    damage_at_horizon: float | None = None
    years_to_target: float | None = None
    years_to_beta_3_5: float | None = None
    years_to_beta_2_5: float | None = None
    projected_from: datetime | None = None
    trains_per_year: float | None = None
    observed_s: float | None = None
    coverage: float | None = None
    largest_range_mpa: float | None = None
    model: ModelFit | None = None
    model_scale: float | None = None
    by_year: tuple[YearBeta, ...] = ()
    spectrum: tuple[Band, ...] = ()


@dataclass(frozen=True)
class Fault:
    channel: str
    kind: str
    since: datetime | None
    until: datetime | None  # when it was last seen
    text: str  # as it stands in the asset's `missing`


@dataclass(frozen=True)
class Remark:
    """Like notes, said once."""

    kind: str
    gauges: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Internal:
    """What rules and views need of a result beyond its public fields. It is stored, but is no part of the JSON."""

    missing: tuple[Remark, ...] = ()
    has_later_data: bool = False  # some were left out for being later than the assessment
    hints: tuple[str, ...] = ()  # notes that an alert on its β must pass on
    expires: int | None = None  # when its data become too old, where that is not by `max_silence`


@dataclass(frozen=True, kw_only=True)
class Asset:
    id: str
    kind: str
    status: Status = "no_data"
    beta: float | None = None
    pf: float | None = None
    target_beta: float
    basis: str
    beta_interval: Interval | None = None
    governing: str | None = None
    provisional: bool = False
    stale: bool = False
    data_until: datetime | None = None
    location: str
    finding: str = ""  # what the governing check found, in plain words
    missing: tuple[str, ...] = ()  # data that the asset should have and lacks
    faults: tuple[Fault, ...] = ()  # of its gauges, where they have not recovered
    notes: tuple[str, ...] = ()
    error: str | None = None
    checks: tuple[Check, ...] = ()
    internal: SkipJsonSchema[Internal] = field(default=Internal(), compare=False, repr=False)

    @property
    def margin(self) -> float | None:
        return None if self.beta is None else self.beta - self.target_beta

    @property
    def ends(self) -> tuple[float, float]:
        """Its first and last chainage."""
        raise NotImplementedError

    @property
    def is_stretch(self) -> bool:
        return self.ends[0] != self.ends[1]

    @property
    def data_mark(self) -> str:
        """It changes when the asset has new data."""
        return f"{self.data_until or ''}/"


@dataclass(frozen=True, kw_only=True)
class AssetAtPoint(Asset):
    chainage_m: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.chainage_m, self.chainage_m


@dataclass(frozen=True, kw_only=True)
class SleeperResult(AssetAtPoint):
    kind: Literal["sleeper"] = "sleeper"
    checks: tuple[SleeperCheck, ...] = ()
    beta_per_axle: float | None = None
    beta_per_year: float | None = None
    axles_per_year: float | None = None
    refits: tuple[Refit, ...] = ()
    shifts: tuple[Shift, ...] = ()
    wheel_force: ImpactLine | None = None
    wheel_impact: ImpactLine | None = None
    ageing: Ageing | None = None
    years_to_target: float | None = None  # by ageing, if that is near the site's lead time or within it
    cluster: ClusterCheck | None = None


@dataclass(frozen=True, kw_only=True)
class SpanResult(AssetAtPoint):
    kind: Literal["span"] = "span"
    checks: tuple[SpanCheck, ...] = ()
    years_to_target: float | None = None
    lead_time_years: float | None = None
    overloads: tuple[Overload, ...] = ()
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stretch:
    from_m: float
    to_m: float
    beta: float


@dataclass(frozen=True)
class Point:
    chainage_m: float
    beta: float


@dataclass(frozen=True)
class FailedTest:
    chainage_m: float
    ev2_mpa: float | None
    id: str | None = None
    ev1_mpa: float | None = None
    i0: float | None = None
    failed: tuple[str, ...] = ("ev2",)


@dataclass(frozen=True)
class Series:
    """That some run of this many adjacent points is all under the limit."""

    points: int
    beta: float
    cov: float  # sampling error of its probability


@dataclass(frozen=True)
class Limit:
    min_ev2_mpa: float
    beta: float
    overall_beta: float
    series: tuple[Series, ...]
    weak_stretches: tuple[Stretch, ...]


@dataclass(frozen=True)
class CrossValidation:
    """How well each test is predicted from the others."""

    tests: int
    rms_error: float  # in the readings' own unit
    error_ratio: float  # of the errors to what the model expects, as a root mean square
    within_90: float  # the share inside their 90 % intervals
    expected_failures: float | None
    failures: int | None
    brier_skill: float | None


@dataclass(frozen=True)
class Lag:
    distance_m: float
    semivariance: float
    pairs: int


@dataclass(frozen=True)
class FieldModel:
    """A semivariogram. Its variances are in MPa², or without a unit under a transform."""

    model: str
    transform: str
    nugget: float
    sill: float
    range_m: float | None
    fitted: bool
    trend: str = "none"
    method: str | None = None
    cross_validation: CrossValidation | None = None
    scores: dict[str, float] | None = None  # each model's best log score, less the chosen one's
    empirical: tuple[Lag, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SegmentResult(Asset):
    kind: Literal["segment"] = "segment"
    from_m: float
    to_m: float
    tests: int = 0
    failed_tests: tuple[FailedTest, ...] = ()
    overall_beta: float | None = None
    weak_stretches: tuple[Stretch, ...] = ()
    series: tuple[Series, ...] = ()
    other_limits: tuple[Limit, ...] = ()
    variogram: FieldModel | None = None
    variogram_ev1: FieldModel | None = None
    variogram_i0: FieldModel | None = None
    profile: tuple[Point, ...] = ()

    @property
    def ends(self) -> tuple[float, float]:
        return self.from_m, self.to_m

    @property
    def data_mark(self) -> str:
        return f"{super().data_mark}{self.tests}"


AssetResult = SleeperResult | SpanResult | SegmentResult


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Every asset's result, worst first, and what produced them."""

    site: str
    as_of: datetime | None
    assessed_at: datetime | None = None
    version: str | None = None
    site_sha256: str | None = None
    data_revision: int | None = None
    assets: tuple[Annotated[AssetResult, Field(discriminator="kind")], ...]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return _adapter().dump_python(self, mode="json", exclude={"assets": {"__all__": {"internal"}}})


class TrendPoint(NamedTuple):
    time: int
    beta: float | None
    low: float | None
    high: float | None
    target_beta: float
    status: str
    provisional: bool
    basis: str


@functools.cache
def _adapter() -> TypeAdapter[Assessment]:
    return TypeAdapter(Assessment)


def dump_assessment(assessment: Assessment) -> dict[str, Any]:
    """All of it, for the ledger and the hub."""
    return _adapter().dump_python(assessment, mode="json")


def load_assessment(document: str) -> Assessment:
    return _adapter().validate_json(document)


def urgency(asset: Asset) -> tuple[int, float, str]:
    """Sort key: below target, then unknown, then the rest, each by margin. βs of different bases are never compared."""
    return {"below_target": 0, "error": 1, "no_data": 2}.get(asset.status, 3), asset.margin or 0.0, asset.id
