"""Calibrate a partial-factor rule on the family of a site's sleepers."""

import operator
from collections.abc import Sequence

import numpy as np

from analytics.evidence import Evidence
from analytics.sleeper.studies import calibration
from analytics.sleeper.studies.subject import checked_target, named, subject
from analytics.study import heading
from railway.errors import WaysideError
from railway.progress import Progress
from railway.studies import Calibrated, Calibration
from railway.words.sleeper import OfDesign


def calibrate(
    evidence: Evidence, ids: Sequence[str], target: float | None, load_factor: float | None, progress: Progress
) -> Calibration:
    if load_factor is not None and not 0.5 <= load_factor <= 10:
        raise WaysideError("the load factor must be 0.5 to 10")
    # Sleepers that differ only in their place are one design.
    key = operator.attrgetter("type", "gauges", "demand", "loads", "basis", "axles_per_year", "target_beta")
    sleepers = list({key(one): one for one in reversed(named(evidence, ids))}.values())[::-1]
    if len({one.basis for one in sleepers}) > 1:
        raise WaysideError("some sleepers are judged per axle and some per year; name those of one basis")
    if target is None and len({one.target_beta for one in sleepers}) > 1:
        raise WaysideError("the sleepers have different targets; give the target, or name those that share one")
    target = checked_target(target, sleepers[0])
    owners: dict[calibration.Member, str] = {}
    notes = []
    for done, sleeper in enumerate(sleepers):
        progress(sleeper.id, done / (len(sleepers) + 1))
        one = subject(sleeper, evidence)
        notes += [f"{sleeper.id}: {note}" for note in one.notes]
        owners |= dict.fromkeys(calibration.family(one.design, one.loading), sleeper.id)
    members = [member for member in owners if calibration.can_reach(member, target)]
    if not members:
        cause = "no design can reach the target, whatever its size" if owners else "no sleeper has a demand yet"
        raise WaysideError("; ".join([cause, *notes[:3]]))
    if short := len(owners) - len(members):
        notes.append(OfDesign.OUT_OF_REACH(count=short).text())
    gamma, phis = calibration.factors(members, target, load_factor)
    if any(member.case.basis != sleepers[0].basis for member in members):
        notes.append(OfDesign.IMPACT_PER_YEAR().text())
    if max(phis.values()) > 1:
        notes.append(OfDesign.PHI_OVER_ONE().text())
    rows = []
    for member in members:
        design, beta = member.design, member.beta(gamma / phis[member.limit])
        wires, strength = design.wires, design.concrete_strength.mean
        rows.append(Calibrated(owners[member], member.case.id, wires, strength, member.present_beta, beta))
    return Calibration(
        **heading(evidence, *notes),
        target_beta=target,
        basis=sleepers[0].basis,
        load_factor=gamma,
        capacity_factors=phis,
        rms_error=float(np.sqrt(np.mean([(row.beta - target) ** 2 for row in rows]))),
        variables=_variables(members),
        members=tuple(rows),
    )


def _variables(members: Sequence[calibration.Member]) -> dict[str, str]:
    """The statistical models, in words."""
    found: dict[str, dict[str, None]] = {}
    for member in members:
        moments = member.case.moments
        for factor in (*member.case.capacity.factors, *(moments.formula.factors if moments.formula else ())):
            if (variable := factor.variable).sd and variable.mean:
                found.setdefault(factor.name, {})[f"{variable.family}, CoV {variable.sd / variable.mean:.2f}"] = None
        if not moments.formula:
            found.setdefault("demand", {})[moments.description] = None
    return {name: "; ".join(models) for name, models in found.items()}
