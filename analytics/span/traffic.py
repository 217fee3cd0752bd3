"""From the passes that a gauge has seen to the damage so far and the damage a year."""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from analytics.demand.exposure import NONE_LOST, observed_seconds
from railway.arrays import Floats, Ints
from railway.times import DAY, SECOND, WEEK_S, YEAR_S

ENOUGH_PASSES = 100  # the mean damage of mixed traffic is then known to about 10 %
_FEWEST_SECONDS = 300.0  # about one headway, under which a record says nothing of the rate
# A few passes may all be of one kind, so until there are many their damage is taken to vary as mixed traffic's does.
_MIXED_COV, _MIXED_WEIGHT = 1.0, 10
_UNSEEN_WEEK = 0.5  # standard deviation of the logarithm of one hour's count, or of its damage a train, over a week's
_RECENT, _LATELY = 365 * DAY, 28 * DAY  # all the seasons, and a whole number of weeks
_LEARNING = 42 * DAY  # long enough for a weekly train to come five times
_RISE = 1.1  # in yearly damage: a smaller one moves β by under 0.2


@dataclass(frozen=True, eq=False)
class Traffic:
    """Some of the passes over one gauge."""

    damage: Floats  # of each pass
    cubes: float  # Σ n·S³ of all
    largest: float  # the mean of their whole ranges
    trains: float  # passes, with an incomplete one as a half
    timed_trains: float  # those of them that came with a clock
    observed_s: float  # for how long the gauge was watching
    period_s: float  # from the first record with a pass to the last
    stated: float | None  # trains a year

    @property
    def seen_per_year(self) -> float | None:
        return self.timed_trains / self.observed_s * YEAR_S if self.observed_s >= _FEWEST_SECONDS else None

    @property
    def per_year(self) -> float | None:
        """Trains. A stated count below a week's recorded one cannot be right."""
        seen = self.seen_per_year
        return seen if seen and (not self.stated or (self.observed_s >= WEEK_S and seen > self.stated)) else self.stated

    @property
    def yearly(self) -> float:
        return float(self.damage.sum()) / self.trains * (self.per_year or 0.0)

    @property
    def variance(self) -> float:
        """Of the logarithm of the yearly damage, from having seen only these passes."""
        count = len(self.damage)
        scatter = float(np.sum((self.damage / max(self.damage.mean(), 1e-300) - 1) ** 2))
        variance = (scatter + _MIXED_WEIGHT * _MIXED_COV**2) / (count - 1 + _MIXED_WEIGHT) / count
        if self.per_year == self.seen_per_year:  # Poisson arrivals, and the part of the week that has not been seen
            variance += 1 / self.timed_trains + _unseen(self.observed_s)
        return variance + (_unseen(self.period_s) if self.timed_trains else 0.0)

    @property
    def doubt(self) -> float:
        """The factor on yearly damage that spans its 90 % interval."""
        return math.exp(float(stats.t.ppf(0.95, len(self.damage) + 1)) * math.sqrt(self.variance))


def _unseen(seconds: float) -> float:
    """Most of what varies in a week varies within a day."""
    return _UNSEEN_WEEK**2 * max(0.0, math.log(WEEK_S / max(seconds, 3600.0)) / math.log(168)) ** 2


def traffic_of(passes: np.ndarray, records: Ints, stated: float | None, lost: Ints = NONE_LOST) -> Traffic:
    """`records` holds the start and end of each stretch that the gauge recorded with a clock."""
    weights, times = np.where(passes["complete"], 1.0, 0.5), passes["time"][passes["clock"]]
    observed = period = 0.0
    if len(times):
        observed = observed_seconds(records, times, lost)
        # A record with no pass at either end may be a logger that woke with its clock reset.
        first, last = np.searchsorted(records[:, 0], times[[0, -1]], side="right") - 1
        period = float(records[last, 1] - records[first, 0]) / SECOND
    cubes, largest = float(passes["cubes"].sum()), float(passes["largest"].mean())
    trains, timed = float(weights.sum()), float(weights[passes["clock"]].sum())
    return Traffic(np.ascontiguousarray(passes["damage"]), cubes, largest, trains, timed, observed, period, stated)


def present_traffic(passes: np.ndarray, records: Ints, whole: Traffic, lost: Ints) -> tuple[Traffic, float | None]:
    """The traffic to project, and if that is the last four weeks', their damage over the last year's.

    It is the last year's, so that a long light history does not thin today's, unless the last weeks are plainly worse.
    """
    times = passes["time"][: np.count_nonzero(passes["clock"])]  # those with a clock come first, in order

    def last(length: int) -> Traffic | None:
        if len(times) < ENOUGH_PASSES or (start := min(times[-1] - length, times[-ENOUGH_PASSES])) <= times[0]:
            return None
        own = np.maximum(records[np.searchsorted(records[:, 1], start) :], start)
        part = traffic_of(passes[np.searchsorted(times, start) : len(times)], own, whole.stated, lost)
        return part if part.observed_s >= WEEK_S or whole.stated else None

    year, lately = last(_RECENT) or whole, last(_LATELY)
    if lately and year.yearly and lately.yearly > year.yearly * max(_RISE, math.exp(3 * math.sqrt(lately.variance))):
        return lately, lately.yearly / year.yearly
    return year, None


def heaviest_only(traffic: Traffic) -> Traffic:
    """As if the passes beyond the stated count were small things that are no trains."""
    assert traffic.stated and traffic.seen_per_year
    kept = np.sort(traffic.damage)[-math.ceil(len(traffic.damage) * traffic.stated / traffic.seen_per_year) :]
    return replace(traffic, damage=kept, trains=len(kept))


def overloads(passes: np.ndarray, stated: float | None, fatigue_limit: float) -> tuple[np.ndarray, Floats]:
    """The passes whose range was over the limit, and that limit for each [MPa].

    Unless one is stated, it is half again the fifth-largest range, as whatever has come five times is traffic. After
    the first weeks a pass is judged by those before it, so that later overloads do not excuse it.
    """
    ranges = passes["largest"]
    limits = np.full(len(passes), stated or np.inf)
    if stated is None and len(passes) >= ENOUGH_PASSES:
        learnt = max(ENOUGH_PASSES, int((passes["time"] < passes["time"][0] + _LEARNING).sum()))
        top = np.sort(ranges[:learnt])[-5:].tolist()
        limits[:learnt] = max(1.5 * top[0], fatigue_limit)
        for index in (learnt + np.flatnonzero(ranges[learnt:] > top[0])).tolist():
            limits[index] = max(1.5 * top[0], fatigue_limit)
            heapq.heappushpop(top, float(ranges[index]))
    return passes[ranges > limits], limits[ranges > limits]
