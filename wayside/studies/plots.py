"""A study's plots, as one HTML page that needs no network."""

import html
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from railway.errors import counted
from railway.sleeper_types import CHECKS
from railway.studies import Calibration, Design, Forecast, GroundPlan, Study, Sweep, WhatIf
from railway.units import FOOT, MILE
from wayside.palette import COLOURS, DASHES, HIGHEST_BETA
from wayside.studies.sheets import checks_of, scale
from wayside.wording import whatif_title, years_text

_CONFIG = {"displaylogo": False, "showSendToCloud": False}  # that button would upload the figures
_MOST_LINES = 20
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="connect-src 'none'; form-action 'none'">
<title>{title}</title><style>body {{ font: 16px/1.45 system-ui, sans-serif; color: #1d2329; max-width: 62rem;
margin: 0 auto; padding: 1rem; }} h1 {{ font-size: 1.4rem; }} h2 {{ font-size: 1.1rem; margin: 1.5rem 0 0; }}</style>
<script>{script}</script></head><body><h1>{title}</h1>{body}</body></html>
"""


def _page(study: Study, title: str, figures: Sequence[tuple[str, go.Figure]], notes: Sequence[str] = ()) -> bytes:
    body = [f"<p>Note: {html.escape(note)}.</p>" for note in (*study.notes, *notes)]
    for number, (heading, figure) in enumerate(figures):
        plot = figure.to_html(full_html=False, include_plotlyjs=False, div_id=f"plot{number}", config=_CONFIG)
        body.append(f"<h2>{html.escape(heading)}</h2>{plot}")
    title = html.escape(f"{study.site}: {title}")
    return _PAGE.format(title=title, script=get_plotlyjs(), body="\n".join(body)).encode()


def _figure(x: str, y: str, targets: Sequence[float] = ()) -> go.Figure:
    figure = go.Figure()
    figure.update_layout(
        template="simple_white",
        colorway=COLOURS,
        height=420,
        margin={"t": 20, "r": 10},
        xaxis={"title": x, "showgrid": True},
        yaxis={"title": y, "showgrid": True},
        showlegend=True,
    )
    for target in set(targets):
        line = {"color": "#b3261e", "width": 1.5, "dash": "dash"}
        figure.add_hline(target, line=line, opacity=1, annotation_text=f"target {target:g}")
    return figure


def _styles(names: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Plotly reads tags in a name, and entities turn that off."""
    for name, (dash, colour) in zip(names, itertools.product(DASHES, COLOURS), strict=False):
        yield {"name": html.escape(name, quote=False), "line": {"color": colour, "dash": dash}, "mode": "lines"}


def _fit_betas(figure: go.Figure, betas: Sequence[float]) -> None:
    """β starts very high where there is no damage yet, which would flatten the part that matters."""
    if max(betas) > HIGHEST_BETA > min(betas):
        figure.update_yaxes(range=[min(*betas, 2) - 0.3, HIGHEST_BETA])


def forecast_page(study: Forecast, units: str) -> bytes:
    figures, drawn = [], []
    for kind, key, heading, axis in (
        ("span", "damage", "Damage at the governing detail", "Miner's sum"),
        ("sleeper", "wire_area_left", "Mean effect of corrosion", "Share of wire area and prestress left"),
    ):
        if not (assets := [one for one in study.assets if one.years and one.kind == kind][:_MOST_LINES]):
            continue
        beta, cause = (
            _figure(
                "Year", "β " + " or ".join(sorted({one.basis for one in assets})), [one.target_beta for one in assets]
            ),
            _figure("Year", axis),
        )
        for one, style in zip(assets, _styles(one.id for one in assets), strict=True):
            years = [year.year for year in one.years]
            beta.add_scatter(x=years, y=[year.beta for year in one.years], **style)
            cause.add_scatter(x=years, y=[getattr(year, key) for year in one.years], **style)
        _fit_betas(beta, [year.beta for one in assets for year in one.years])
        figures += [(f"Reliability of {kind}s by year", beta), (heading, cause)]
        drawn += assets
    notes = [f"{one.id}: {note}" for one in drawn for note in one.notes]
    if others := len(study.assets) - len(drawn):
        notes.append(f"not drawn: {counted(others, 'asset')} with no forecast, or a later crossing than these")
    return _page(study, "forecast", figures, notes)


def whatif_figures(study: WhatIf) -> list[tuple[str, go.Figure]]:
    segments = [one for one in study.segments[:_MOST_LINES] if one.before]
    figures = _lives(study) if any(one.before for one in study.details) else []
    return figures + [(f"Segment {one.segment}", _ground(one, study.chainage)) for one in segments]


def whatif_page(study: WhatIf, units: str) -> bytes:
    notes = [f"{one.span} {one.detail}: {one.reason}" for one in study.details if one.reason]
    return _page(
        study,
        whatif_title(study),
        whatif_figures(study),
        notes + [f"{one.segment}: {one.reason}" for one in study.segments if one.reason],
    )


def _ground(one: GroundPlan, notation: str) -> go.Figure:
    plan = one.after or one.before
    assert plan and one.before
    unit, size = (
        ("mile", MILE) if notation.startswith("mile") else ("ft", FOOT) if notation == "station" else ("km", 1000)
    )
    figure = _figure(f"Chainage [{unit}]", "β per location", [one.before.target_beta, plan.target_beta])
    for name, own in (("now", one.before), *([("then", plan)] if plan.profile != one.before.profile else [])):
        figure.add_scatter(
            x=[p.chainage_m / size for p in own.profile],
            y=[p.beta for p in own.profile],
            name=f"β {name}",
            mode="lines",
            line={"width": 1},
        )
    floor = min(plan.beta, plan.target_beta) - 0.4
    ends = [x for own in plan.stretches for x in (own.from_m / size, own.to_m / size, None)]
    figure.add_scatter(
        x=ends,
        y=[floor] * len(ends),
        name="improve",
        mode="lines+markers",
        line={"color": COLOURS[1], "width": 8},
        marker={"symbol": "square", "size": 7},
    )
    tests = [test.chainage_m / size for test in one.next_tests]
    figure.add_scatter(
        x=tests,
        y=[floor - 0.4] * len(tests),
        name="test next",
        mode="markers",
        marker={"symbol": "triangle-up", "size": 11, "color": "#000000"},
    )
    figure.update_yaxes(range=[floor - 0.8, min(max(point.beta for point in plan.profile), HIGHEST_BETA) + 1])
    return figure


def _lives(study: WhatIf) -> list[tuple[str, go.Figure]]:
    made = [one for one in study.details if one.before and one.after]
    labels = [html.escape(f"{one.span} {one.detail}", quote=False) for one in made]
    lives = _figure("Years until β falls to its target", "")
    sides = {side: [getattr(one, side).years_to_target for one in made] for side in ("before", "after")}
    longest = max(filter(None, itertools.chain(*sides.values())), default=1)
    for side, years in sides.items():
        shown = [years_text(left) for left in years]
        lives.add_bar(
            x=[1.2 * longest if left is None else left for left in years],
            y=labels,
            text=shown,
            name=side,
            orientation="h",
        )
    lives.update_layout(
        height=160 + 50 * len(made), yaxis={"autorange": "reversed", "showgrid": False, "type": "category"}
    )
    figures = [("Remaining life", lives)]
    for span in list(dict.fromkeys(one.span for one in made))[:_MOST_LINES]:
        own = [one for one in made if one.span == span]
        figure, betas = _figure("Year", "β up to that year", [own[0].target_beta]), []
        for one, colour in zip(own, itertools.cycle(COLOURS)):
            for side, dash in (("before", "dot"), ("after", "solid")):
                points = getattr(one, side).by_year
                betas += [point.beta for point in points]
                name, line = html.escape(f"{one.detail}, {side}", quote=False), {"color": colour, "dash": dash}
                figure.add_scatter(
                    x=[p.year for p in points], y=[p.beta for p in points], name=name, line=line, mode="lines"
                )
        _fit_betas(figure, betas)
        figures.append((f"Span {span}", figure))
    return figures


def design_page(study: Design, units: str) -> bytes:
    length, figures = scale("m", units), []
    names = "current", "lightest" if study.designs else "nearest design"
    for section in ("centre", "rail_seat"):
        figure = _figure(length.heading("Across"), length.heading("Height"))
        figure.update_yaxes(scaleanchor="x")
        for name, one, colour in zip(
            names, (study.current, *(study.designs or study.nearest)[:1]), COLOURS, strict=False
        ):
            own = getattr(one, section)
            if own.bottom_width_m:
                bottom, top, height = (
                    length.of(v) for v in (own.bottom_width_m / 2, own.top_width_m / 2, own.height_m)
                )
                assert bottom and top
                label = f"{name}: {one.wires} wires" + ("" if own.beta is None else f", β {own.beta:.2f}")
                outline = {"x": [-bottom, bottom, top, -top, -bottom], "y": [0, 0, height, height, 0]}
                figure.add_scatter(**outline, mode="lines", name=label, line={"color": colour})
                marker = {"color": colour, "symbol": "circle-open" if name == "current" else "x", "size": 12}
                figure.add_scatter(
                    x=[0], y=[length.of(one.steel_height_m)], mode="markers", marker=marker, name="its wires' centroid"
                )
        figures.append((section.replace("_", " ").capitalize(), figure))
    title = f"sections for {study.sleeper}, at a target β of {study.target_beta:g} {study.basis}"
    return _page(study, title, figures, [] if study.designs else ["no sound design meets the target at both sections"])


def sweep_page(study: Sweep, units: str) -> bytes:
    figures, names = [], sorted(checks_of(study.sweeps), key=CHECKS.index)
    for series in study.sweeps:
        shown, words = scale(series.unit, units), series.parameter.replace("_", " ").capitalize()
        figure = _figure(shown.heading(words), f"β {study.basis}", [study.target_beta])
        for name, (dash, colour) in zip(names, itertools.product(DASHES, COLOURS), strict=False):
            if name in checks_of([series]):
                figure.add_scatter(
                    x=[shown.of(step.value) for step in series.steps],
                    y=[step.checks.get(name) for step in series.steps],
                    mode="lines+markers",
                    name=name.replace("_", " "),
                    line={"color": colour, "dash": dash},
                )
        if series.current is not None:
            line = {"color": "#55606b", "width": 1, "dash": "dot"}
            figure.add_vline(shown.of(series.current), line=line, opacity=1, annotation_text="current")
        figures.append((words, figure))
    return _page(study, f"one parameter at a time for {study.sleeper}", figures)


def calibration_page(study: Calibration, units: str) -> bytes:
    figure = _figure("", f"β {study.basis}", [study.target_beta])
    for name, key in (("sized to permissible stresses", "beta_present"), ("sized to the calibrated factors", "beta")):
        checks = [member.check.replace("_", " ") for member in study.members]
        figure.add_box(x=checks, y=[getattr(one, key) for one in study.members], name=name, boxpoints="all", pointpos=0)
    figure.update_layout(boxmode="group", height=520)
    factors = ", ".join(f"{phi:.2f} in {limit}" for limit, phi in study.capacity_factors.items())
    return _page(
        study, "calibration", [(f"β of each design, with γ = {study.load_factor:.2f} and φ = {factors}", figure)]
    )
