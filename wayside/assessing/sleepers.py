"""Assess a sleeper, and then the clusters that it belongs to."""

import bisect
import functools
import math
from dataclasses import replace

from alerts.rules import life_to_clear
from analytics.sleeper import cluster
from analytics.sleeper.checks import AT_REST, FIBRES, PER_SLEEPER, Case, cases, check, with_rest, worst_of_each
from analytics.sleeper.corrosion import Age
from analytics.sleeper.moments import Loading
from railway.results import AssetResult, SleeperCheck, SleeperResult
from railway.sleeper_types import CHECKS, SleeperType
from railway.sleepers import Sleeper
from railway.units import show_moment
from wayside.assessing.evidence import Evidence, Watch
from wayside.assessing.loading import Gathered, age_of, gather
from wayside.assessing.verdict import conclude

_UNSOUND = 2.0  # a β under prestress alone that a sleeper cannot be called ok with
_STAGES = {"transfer": "as the prestress is released", "service": "in service"}


def assess(sleeper: Sleeper, result: SleeperResult, watch: Watch) -> SleeperResult:
    site = watch.evidence.site
    design, found, age = site.sleeper_types[sleeper.type], gather(sleeper, watch), age_of(sleeper, watch.evidence)
    loading = found.loading(sleeper)
    every = cases(design, loading, age)
    rates = [one.axles_per_year for sources in loading.moments.values() for one in sources if one.axles_per_year]
    resting = {
        case.id: case.beta
        for case in cases(design, with_rest(loading), age)
        if case.moments.description == AT_REST and case.basis != PER_SLEEPER
    }
    checks = _checks(design, every, found, sleeper.basis, resting)
    unsound = [
        f"{name} has a β of {beta:.1f} under prestress alone" for name, beta in resting.items() if beta < _UNSOUND
    ]
    watch.notes += unsound
    result = replace(
        result,
        checks=checks,
        beta_per_axle=min((one.beta_per_axle for one in checks if one.beta_per_axle is not None), default=None),
        beta_per_year=_per_year(checks),
        axles_per_year=max(rates, default=None),
        refits=tuple(found.refits),
        shifts=tuple(found.shifts),
        wheel_force=found.wheel_force,
        wheel_impact=found.wheel_impact,
        ageing=age.summary(design) if age else None,
    )
    loaded = [case for case in every if case.basis != PER_SLEEPER]
    if not loaded:  # sound manufacture says nothing of how the sleeper is faring
        return replace(conclude(replace(result, checks=()), watch), checks=result.checks)
    reach = life_to_clear(site.alerts.lead_time)
    years = _years_to_target(sleeper, design, loading, age, every, reach) if age else None
    is_short = years is not None and years < site.alerts.lead_time
    result = conclude(replace(result, years_to_target=years), watch, flagged=bool(found.shifts or unsound) or is_short)
    for basis in dict.fromkeys(case.basis for case in loaded) if site.cluster else ():
        own = [case for case in loaded if case.basis == basis]
        beta, batch = min(case.beta for case in own), (sleeper.type, sleeper.batch)
        watch.evidence.members.append(
            cluster.Member(sleeper.id, sleeper.chainage, batch, basis, beta, cluster.fragility(own))
        )
    governing = next(one for one in result.checks if one.id == result.governing)
    return replace(result, basis=governing.basis, finding=_finding(governing, result, site.units))


def _years_to_target(
    sleeper: Sleeper, design: SleeperType, loading: Loading, age: Age, today: list[Case], reach: float
) -> float | None:
    """Straight between whole years, as `forecast` has it. None if it is further off than `reach`."""

    @functools.cache
    def margin(ahead: int) -> float:
        later = cases(design, loading, age.later(ahead)) if ahead else today
        return min(case.beta for case in later) - sleeper.target_beta

    if margin(0) < 0:
        return 0.0
    if margin(last := math.ceil(reach)) >= 0:
        return None
    below = bisect.bisect_left(range(last + 1), True, key=lambda ahead: margin(ahead) < 0)
    years = below + margin(below) / (margin(below - 1) - margin(below))
    return years if years < reach else None


def with_cluster(result: AssetResult, evidence: Evidence) -> AssetResult:
    """For use once every sleeper has been assessed."""
    rule, own = evidence.site.cluster, [member for member in evidence.members if member.id == result.id]
    if not (rule and own and isinstance(result, SleeperResult)):
        return result
    worst = min((cluster.worst_cluster(member, evidence.members, rule) for member in own), key=lambda run: run.beta)
    doubtful = result.status == "ok" and worst.beta < worst.target_beta
    return replace(result, cluster=worst, status="watch" if doubtful else result.status)


def _per_year(checks: tuple[SleeperCheck, ...]) -> float | None:
    """None unless every loaded check has one, or an impact's figure would pass for the whole sleeper's."""
    betas = [one.beta_per_year for one in checks if one.beta is not None and one.basis != PER_SLEEPER]
    return None if None in betas else min((beta for beta in betas if beta is not None), default=None)


def _checks(
    design: SleeperType, every: list[Case], found: Gathered, basis: str, resting: dict[str, float]
) -> tuple[SleeperCheck, ...]:
    """All eight fibres, made or not, and then whichever others the design has the data for."""
    worst = worst_of_each(every)
    made = {name: check(case, [one for one in every if one.id == name]) for name, case in worst.items()}
    checks = []
    for section, sign, limit in FIBRES:
        name = f"{section}_{sign}_{limit}"
        unmade = SleeperCheck(id="", reason="no gauge on this section and no stated demand of this sign")
        if design.skips(name):
            unmade = replace(unmade, reason="switched off in site.toml")
        elif (section, sign) in found.moments:
            unmade = replace(unmade, reason="a year's count of axles is not known")
        else:
            unmade = found.unmade.get((section, sign), unmade)
        if resting.get(name, 5) < 5:
            unmade = replace(unmade, reason=f"{unmade.reason}; under prestress alone its β is {resting[name]:.1f}")
        checks.append(made.pop(name, replace(unmade, id=name, basis=basis)))
    if design.ultimate_moment and not design.skips("rail_seat_ultimate"):
        unloaded = SleeperCheck(
            id="rail_seat_ultimate", basis=basis, reason="no sagging moment or impact at the rail seat"
        )
        made.setdefault(unloaded.id, unloaded)
    return (*checks, *(made[name] for name in CHECKS if name in made))


def _finding(governing: SleeperCheck, result: SleeperResult, units: str) -> str:
    words = governing.id.replace("rail_seat", "rail seat").split("_")
    harm = "cracking" if words[-1] == "tension" else "overstress in compression"
    if words[0] == "wires":
        return f"The main risk is in the design, not the traffic: the wires are overstressed {_STAGES[words[1]]}."
    if words[1] == "transfer":
        return f"The main risk is in the design, not the traffic: {harm} at the {words[0]} {_STAGES['transfer']}."
    mean, most, capacity = (
        show_moment(knm / 1000, units) if knm is not None else None
        for knm in (governing.demand_mean_knm, governing.demand_max_knm, governing.capacity_knm)
    )
    if words[1] == "ultimate":
        risk = "the rail seat breaking under a wheel's blow"
    else:
        risk = f"{harm} at the {words[0]} under {'hogging' if words[1] == 'negative' else 'sagging'}"
    source = "code's" if str(governing.demand).endswith(" loads") else "stated"
    if mean is None:
        sentence = f"The main risk is {risk}: its capacity is {capacity}."
    else:
        demand = f"moments average {mean} and have reached {most}" if most else f"the {source} moment averages {mean}"
        sentence = f"The main risk is {risk}: {demand}, against a capacity of {capacity}."
    if result.ageing and (lost := 1 - result.ageing.wire_area_left) >= 0.01:
        sentence += f" By its age and exposure, corrosion has taken about {100 * lost:.0f} % of its prestress."
    return sentence
