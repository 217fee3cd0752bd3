"""`calibrate`."""

import statistics

from railway.errors import counted
from railway.studies import Calibration
from wayside.views.chart import COLOURS, Chart, Figures, at_targets, axes, axis
from wayside.views.tables import Blocks, Table, Text, figure, scale


def text(study: Calibration, units: str, width: int) -> Blocks:
    yield Text(f"{study.site}: calibration of γ · Sk ≤ φ · Rk on {counted(len(study.members), 'design')}", "bold")
    yield Text("Sk is the 95th percentile of the moment. Rk is the capacity at the 5th percentile of strength.")
    yield Text("\n1. Statistical models", "bold")
    yield from (Text(f"{name}: {model}") for name, model in study.variables.items())
    yield Text("\n2. Designs sized to AS 1085.14's permissible stresses", "bold")
    yield _spread(study, "beta_present")
    yield Text(f"\n3. Target: β {study.target_beta:g} {study.basis}", "bold")
    factors = ", ".join(f"{phi:.2f} ({limit})" for limit, phi in study.capacity_factors.items())
    yield Text(f"\n4. Designs sized to γ = {study.load_factor:.2f} and φ = {factors}", "bold")
    yield _spread(study, "beta")
    yield Text(f"β is {study.rms_error:.2f} from the target, as a root mean square.")


def _spread(study: Calibration, key: str) -> Table:
    rows = []
    for limit in study.capacity_factors:
        own = (getattr(one, key) for one in study.members if one.check.endswith(limit))
        if betas := [beta for beta in own if beta is not None]:
            rows.append([limit, str(len(betas)), *(figure(of(betas)) for of in (min, statistics.mean, max))])
    return Table(["Limit", ">Designs", ">Lowest β", ">Mean", ">Highest"], rows)


def sheet(study: Calibration, units: str) -> Table:
    stress = scale("MPa", units)
    return Table(
        ["sleeper", "check", "wires", stress.heading("strength"), "beta_present", "beta"],
        [[m.sleeper, m.check, m.wires, stress.of(m.strength_mpa), m.beta_present, m.beta] for m in study.members],
    )


def figures(study: Calibration, units: str) -> Figures:
    checks = [one.check.replace("_", " ") for one in study.members]
    box = {"type": "box", "x": checks, "boxpoints": "all", "pointpos": 0}
    rules = ("sized to permissible stresses", "beta_present"), ("sized to the calibrated factors", "beta")
    data = [box | {"name": name, "y": [getattr(one, key) for one in study.members]} for name, key in rules]
    more = {"boxmode": "group", "height": 520, "colorway": COLOURS, **at_targets([study.target_beta])}
    factors = ", ".join(f"{phi:.2f} in {limit}" for limit, phi in study.capacity_factors.items())
    title = f"β of each design, with γ = {study.load_factor:.2f} and φ = {factors}"
    return Figures("calibration", [Chart(title, "", data, axes(axis(""), axis(f"β {study.basis}"), **more))])
