"""What a rule is given, what it may say, and the phrases that rules share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from railway.alert import Alert, Severity
from railway.results import AssetResult, SegmentResult, SleeperResult, SpanResult
from railway.site import SiteModel

CRITICAL_SHORTFALL = 0.5  # in β: about five times the accepted probability
WHEN = {"critical": "as soon as possible", "warning": "on the next planned visit"}
LITTLE_DATA = " This rests on little data."


@dataclass(frozen=True)
class Breach:
    severity: Severity
    text: str
    step: str
    beta: float | None = None
    target: float | None = None
    causes: tuple[str, ...] = ()  # a new one is a worsening. Any asset that one is of comes before a tab
    length: float = 0.0  # of weak ground
    may_wait: bool = False  # it is pending until new data confirm it
    is_event: bool = False  # it tells of something that happened, so once closed it stays so unless it worsens
    mark: str | None = None  # of the data behind it, where that is not the asset's newest

    @property
    def summary(self) -> str:
        return f"{self.text} {self.step}".strip()


@dataclass(frozen=True)
class Easing:
    """No longer broken, and not yet clear. It keeps an alert firing, and raises none."""

    text: str
    beta: float | None = None
    is_firm: bool = False  # on enough data, so that it bears out a closing


# "unknown" neither raises an alert nor clears one. "superseded" ends it, as another alert now tells of the same.
Verdict = Breach | Easing | Literal["clear", "unknown", "superseded"]


@dataclass(frozen=True)
class Peak:
    """An asset's highest recent β on enough data."""

    beta: float
    time: datetime
    same_site_file: bool


@dataclass(frozen=True)
class Context:
    site: SiteModel
    before: Mapping[str, AssetResult] = field(default_factory=dict)  # the last assessment
    peaks: Mapping[tuple[str, str], Sequence[Peak]] = field(default_factory=dict)  # by asset and basis
    clusters: Collection[str] = ()  # the sleepers that have an open alert on their run


@dataclass(frozen=True)
class Concern:
    """A verdict on some track, with the alerts that have stood for it: the one that keeps its id first."""

    rule: str
    verdict: Verdict
    assets: Sequence[AssetResult]  # worst first
    alerts: Sequence[Alert] = ()
    ends: tuple[float, float] | None = None


def ends_of(asset: AssetResult) -> tuple[float, float]:
    return (asset.from_m, asset.to_m) if isinstance(asset, SegmentResult) else (asset.chainage_m, asset.chainage_m)


def subject(asset: AssetResult) -> str:
    place = f"({asset.location})" if asset.kind == "segment" else f"at {asset.location}"
    return f"{asset.kind.title()} {asset.id} {place}"


def by_shortfall(beta: float, target: float) -> Severity:
    return "critical" if target - beta > CRITICAL_SHORTFALL else "warning"


def may_wait(asset: AssetResult, context: Context) -> bool:
    """It is worth waiting for more data only on live gauges, and only if this is not the asset's first β."""
    last = context.before.get(asset.id)
    is_gauged = isinstance(asset, SleeperResult | SpanResult) and any(check.channel for check in asset.checks)
    return is_gauged and not (asset.stale or asset.missing) and last is not None and last.beta is not None


def level(what: str, beta: float, target: float, asset: AssetResult, context: Context) -> Verdict:
    """For a β that is at or above its target."""
    if asset.missing:
        return "unknown"
    if beta >= (clear := target + context.site.alerts.clear_margin):
        return "clear"
    figures = f"β {beta:.2f} against {target:g}. This clears at {clear:g}"
    return Easing(f"{what} is only just back at its target: {figures}.", beta, not asset.provisional)
