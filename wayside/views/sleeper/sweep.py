"""`design --sweep`."""

from collections.abc import Sequence

from railway.sleeper_types import CHECKS
from railway.studies import Series, Sweep
from wayside.views.chart import GREY, Chart, Figures, at_targets, axes, axis, line, rule, styles
from wayside.views.tables import Blocks, Table, Text, against, scale


def _checks_of(sweeps: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(name for series in sweeps for step in series.steps for name in step.checks))


def text(study: Sweep, units: str, width: int) -> Blocks:
    yield Text(f"{study.site}: β {study.basis} of {study.sleeper}, against a target of {study.target_beta:g}", "bold")
    for series in study.sweeps:
        shown, names, rows = scale(series.unit, units), _checks_of([series]), list[list[str | Text]]()
        now = "" if series.current is None else f", now {series.current / shown.size:.4g} {shown.name}".rstrip()
        yield Text(f"\n{series.parameter}{now}", "bold")
        # A narrow terminal has room only for the checks that come lowest.
        lowest = sorted(names, key=lambda name: min(step.checks[name] for step in series.steps))
        names = [name for name in names if name in lowest[: (width - 18) // 13]]
        for step in series.steps:
            betas = (step.beta, *(step.checks[name] for name in names))
            rows.append([f"{step.value / shown.size:.4g}", *(against(beta, study.target_beta) for beta in betas)])
        headings = (">" + name.replace("rail_seat", "rail seat").replace("_", "\n") for name in names)
        yield Table([">" + (shown.name or "value"), ">Lowest", *headings], rows)
    yield Text("* below the target. --csv has every check.")


def sheet(study: Sweep, units: str) -> Table:
    names, rows = _checks_of(study.sweeps), []
    for series in study.sweeps:
        shown = scale(series.unit, units)
        for step in series.steps:
            betas = step.beta, step.governing, *map(step.checks.get, names)
            rows.append([series.parameter, shown.of(step.value), shown.name, *betas])
    return Table(["parameter", "value", "unit", "beta", "governing", *names], rows)


def figures(study: Sweep, units: str) -> Figures:
    charts, looks = [], dict(zip(sorted(_checks_of(study.sweeps), key=CHECKS.index), styles(), strict=False))
    for series in study.sweeps:
        shown, words = scale(series.unit, units), series.parameter.replace("_", " ").capitalize()
        x, marks = [shown.of(step.value) for step in series.steps], at_targets([study.target_beta])
        names = sorted(_checks_of([series]), key=CHECKS.index)
        betas = {name: [step.checks.get(name) for step in series.steps] for name in names}
        data = [line(name.replace("_", " "), x, y, *looks[name], mode="lines+markers") for name, y in betas.items()]
        if (now := shown.of(series.current)) is not None:
            marks["shapes"].append(rule("current", GREY, "dot", x0=now, x1=now, yref="paper", y0=0, y1=1))
        charts.append(Chart(words, "", data, axes(axis(shown.heading(words)), axis(f"β {study.basis}"), **marks)))
    return Figures(f"one parameter at a time for {study.sleeper}", charts)
