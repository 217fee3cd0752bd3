"""Lighter sections for a sleeper's materials and demand."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from analytics.sleeper import search
from analytics.sleeper.checks import FIBRES, Case, cases, with_rest
from analytics.sleeper.moments import Loading
from railway.errors import WaysideError
from railway.sections import SECTIONS
from railway.sleeper_types import SIGNS, SleeperType
from railway.studies import Candidate, Design
from railway.times import to_datetime
from wayside.assessing.evidence import Evidence
from wayside.farm import Farm
from wayside.progress import Progress
from wayside.studies.subject import Subject, checked_target, the_one


def design(
    evidence: Evidence,
    name: str | None,
    target: float | None,
    age: float | None,
    top: int,
    farm: Farm,
    progress: Progress,
) -> Design:
    if top < 1:
        raise WaysideError("ask for at least one design")
    one = the_one(evidence, name).ready(age)
    target = checked_target(target, one.sleeper)
    every = cases(one.design, one.loading, one.age)
    sized = {
        section for section, sign, limit in FIBRES if any(case.id == f"{section}_{sign}_{limit}" for case in every)
    }
    loading = with_rest(one.loading)
    targets = dict.fromkeys(SECTIONS, target)
    unders = [loading, one.loading] if len(one.loading.moments) < len(loading.moments) else [loading]
    jobs = [
        functools.partial(search.screen, one.design, under, one.age, section, section in sized)
        for under in unders
        for section in SECTIONS
    ]
    screenings = farm(jobs, progress)

    def lightest(
        under: Loading, options: dict[str, search.Screened], wanted: dict[str, float]
    ) -> Iterator[SleeperType]:
        return search.lightest(one.design, under, one.age, options, wanted)

    def described(designs: Iterator[SleeperType], count: int) -> tuple[Candidate, ...]:
        return tuple(search.describe(design, loading, one.age) for design in itertools.islice(designs, count))

    screened = dict(zip(SECTIONS, screenings, strict=False))
    found = described(lightest(loading, screened, targets), top)
    nearest = () if found else described(lightest(loading, screened, search.within_reach(screened, target)), top)
    bare = found[:1]
    if unders[1:]:
        bare = described(lightest(one.loading, dict(zip(SECTIONS, screenings[2:], strict=True)), targets), 1)
    return Design(
        site=evidence.site.name,
        as_of=to_datetime(evidence.as_of),
        notes=(*one.notes, *_cautions(one, every, sized, target)),
        sleeper=one.sleeper.id,
        target_beta=target,
        basis=one.loading.basis,
        sections=sum(options.beta.size for options in screened.values()),
        feasible=sum(int((options.beta > -np.inf).sum()) for options in screened.values()),
        current=search.describe(one.design, loading, one.age),
        designs=found,
        nearest=nearest,
        loaded_only=bare[0] if bare and bare != found[:1] else None,
    )


def _cautions(one: Subject, every: list[Case], sized: set[str], target: float) -> list[str]:
    found = []
    for section in SECTIONS:
        place, lacking = section.replace("_", " "), [s for s in SIGNS if (section, s) not in one.loading.moments]
        if section not in sized:
            found.append(f"the {place} has no demand to check, so it keeps its shape")
        elif lacking:
            found.append(
                f"the {place} has no {lacking[0]} moment, so in that sense it is checked under prestress alone"
            )
    if one.age:
        found.append(f"every β is at an age of {one.age.years:g} years")
    if one.design.ultimate_moment:
        found.append("the ultimate moment was tested on the present section, so a new one needs its own test")
    short = {case.id for case in every if case.beta < target}
    if "rail_seat_ultimate" in short:
        found.append(
            "the present rail seat is under the target in its ultimate check, and a smaller one would be worse"
        )
    if any(name.startswith("wires") for name in short):
        found.append("the wires themselves are under the target, which no section cures: lower the jacking force")
    return found
