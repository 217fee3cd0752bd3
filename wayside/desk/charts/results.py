"""The plots that need only an asset's results, and so appear on a hub too."""

import math
from collections.abc import Sequence

from railway.alert import Work
from railway.chainage import format_chainage
from railway.results import AssetResult, FieldModel, SegmentResult, SpanResult, TrendPoint
from railway.times import DAY, to_ns
from railway.units import FOOT
from wayside.desk.charts.chart import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Chart,
    axes,
    axis,
    bars,
    beta_axis,
    clock,
    line,
    points,
    styles,
)
from wayside.desk.desk import Desk
from wayside.desk.strip import View, ticks
from wayside.palette import HIGHEST_BETA
from wayside.studies.sheets import scale
from wayside.wording import years_text

_MOST_POINTS = 1500


def charts_of(desk: Desk, asset: AssetResult, view: View | None = None) -> list[Chart]:
    found = over_time(asset, desk.trend(asset.id), desk.works(asset.id), desk.timezone)
    if isinstance(asset, SpanResult):
        found += _of_span(asset, desk.units)
    if not isinstance(asset, SegmentResult):
        return found + desk.charts(asset, view)
    profile = [_profile(asset, view or (asset.from_m, asset.to_m), desk.chainage)] if asset.profile else []
    fitted = [_semivariogram(asset.variogram, desk.units)] if asset.variogram and asset.variogram.empirical else []
    return profile + desk.charts(asset, view) + fitted + found


def over_time(asset: AssetResult, trend: Sequence[TrendPoint], works: Sequence[Work], timezone: str) -> list[Chart]:
    """βs on another basis are not comparable, and leave a gap, as does a time without data."""
    betas = [one.beta if one.basis == asset.basis else None for one in trend]
    if not (known := [beta for beta in betas if beta is not None]):
        return []
    times, data = [clock(one.time, timezone) for one in trend], []
    ends = [
        (one.low, one.high) if beta is not None and one.low is not None else (beta, beta)
        for one, beta in zip(trend, betas, strict=True)
    ]
    lows, highs = ([pair[side] for pair in ends] for side in (0, 1))
    if lows != highs:
        band = [(time, low, high) for time, low, high in zip(times, lows, highs, strict=True) if low is not None]
        outline = [time for time, *_ in band + band[::-1]], [one[1] for one in band] + [one[2] for one in band[::-1]]
        colour = "rgba(0,114,178,0.16)"
        data.append(line("90 % interval", *outline, colour, fill="toself", fillcolor=colour, hoverinfo="skip"))
    data.append(line("β", times, betas, mode="lines+markers" if len(trend) < 60 else "lines"))
    if thin := [
        (time, beta)
        for time, beta, one in zip(times, betas, trend, strict=True)
        if one.provisional and beta is not None
    ]:
        data.append(
            points("provisional", [time for time, _ in thin], [beta for _, beta in thin], ORANGE, "circle-open", 12)
        )
    recent = [one for one in works if to_ns(one.time) >= trend[0].time - 90 * DAY]
    moments = [trend[0].time, trend[-1].time, *(to_ns(one.time) for one in recent)]
    pad = max((max(moments) - min(moments)) // 40, DAY // 24)
    first, last = clock(min(moments) - pad, timezone), clock(max(moments) + pad, timezone)
    target = line(
        "target", [first, *times, last], [one.target_beta for one in (trend[0], *trend, trend[-1])], RED, "dash"
    )
    data.append(target | {"line": target["line"] | {"shape": "hv"}})
    y = beta_axis(
        f"β over {asset.basis}s" if asset.kind == "span" else f"β {asset.basis}",
        [
            *known,
            *(low for low in lows if low is not None),
            *(high for high in highs if high is not None),
            asset.target_beta,
        ],
    )
    for work in recent[-30:]:
        when, label = clock(to_ns(work.time), timezone), {"mode": "lines+text", "textposition": "bottom left"}
        data.append(
            line(
                work.action,
                [when] * 2,
                y["range"],
                GREY,
                "dot",
                text=["", f"{work.action} "],
                showlegend=False,
                **label,
            )
        )
    caption = (
        "Higher is safer. Before the last two days it shows each day's lowest."
        + " Dotted lines are recorded works." * bool(recent)
    )
    return [
        Chart(
            "Reliability over time",
            caption,
            data,
            axes(axis(f"Time ({timezone})", type="date", range=[first, last]), y),
            wide=True,
        )
    ]


def _of_span(span: SpanResult, units: str) -> list[Chart]:
    made = [one for one in span.checks if one.beta is not None and one.by_year]
    if not made:
        return []
    governing, stress = next((one for one in made if one.id == span.governing), made[0]), scale("MPa", units)
    years = [one.year for one in governing.by_year]
    betas, damages = [], []
    for one, style in zip(made, styles(), strict=False):
        betas.append(line(one.id, [p.year for p in one.by_year], [p.beta for p in one.by_year], *style))
        damages.append(line(one.id, [p.year for p in one.by_year], [p.damage for p in one.by_year], *style))
    betas.append(line("target", [years[0], years[-1]], [span.target_beta] * 2, RED, "dash"))
    lives = "; ".join(f"{one.id} {years_text(one.years_to_target)}" for one in made)
    y = beta_axis("β up to that year", [span.target_beta, *(p.beta for one in made for p in one.by_year)])
    found = [
        Chart(
            "Remaining life",
            f"Years until β falls to its target: {lives}.",
            betas,
            axes(axis("Year", tickformat="d"), y),
        ),
        Chart(
            "Fatigue damage",
            "The share of each detail's mean fatigue life that is used up, counting any stated past damage.",
            damages,
            axes(axis("Year", tickformat="d"), axis("Miner's sum", rangemode="tozero", exponentformat="power")),
        ),
    ]
    if bands := governing.spectrum:
        x, widths = [stress.of(1.06 * one.from_mpa) for one in bands], [stress.of(0.11 * one.from_mpa) for one in bands]
        whole, ranges = sum(one.damage_per_year for one in bands) or 1.0, axis(stress.heading("Stress range"))
        cycles = bars("cycles a year", x, [one.cycles_per_year for one in bands], width=widths)
        harm = bars(
            "share of the damage", x, [100 * one.damage_per_year / whole for one in bands], ORANGE, width=widths
        )
        counts = axis("Cycles a year", type="log", dtick=1)
        found += [
            Chart(
                "Stress spectrum",
                f"How often each range of stress occurs at {governing.id}.",
                [cycles],
                axes(ranges, counts),
            ),
            Chart(
                "What does the damage",
                "A few large ranges outweigh many small ones.",
                [harm],
                axes(ranges, axis("% of a year's damage")),
            ),
        ]
    return found


def chainage_axis(view: View, notation: str) -> dict[str, object]:
    marks, pad = ticks(view, notation), (view[1] - view[0]) / 100
    labels = {"tickvals": [at for at, _ in marks], "ticktext": [words for _, words in marks]}
    return axis("Chainage", range=[view[0] - pad, view[1] + pad], **labels)


def _profile(segment: SegmentResult, view: View, notation: str) -> Chart:
    shown = [one for one in segment.profile if view[0] <= one.chainage_m <= view[1]] or list(segment.profile)
    size = math.ceil(len(shown) / _MOST_POINTS)
    shown = [min(shown[at : at + size], key=lambda one: one.beta) for at in range(0, len(shown), size)]
    places, betas = [one.chainage_m for one in shown], [min(one.beta, HIGHEST_BETA) for one in shown]
    y = beta_axis("β per location", [*betas, segment.target_beta])
    hover = {
        "text": [format_chainage(at, notation) for at in places],
        "hovertemplate": "%{text}: β %{y:.2f}<extra></extra>",
    }
    data = [line("β", places, betas, **hover), line("target", view, [segment.target_beta] * 2, RED, "dash")]
    if weak := segment.weak_stretches:
        (low, high), colour = y["range"], "rgba(179,38,30,0.18)"
        x = [at for one in weak for at in (one.from_m, one.from_m, one.to_m, one.to_m, None)]
        data.insert(
            0,
            line(
                "weak",
                x,
                [low, high, high, low, None] * len(weak),
                colour,
                fill="toself",
                fillcolor=colour,
                hoverinfo="skip",
            ),
        )
    caption = f"Under the dashed line, a new test is too likely to fail. β above {HIGHEST_BETA:g} is drawn at that."
    return Chart("Reliability along the line", caption, data, axes(chainage_axis(view, notation), y), wide=True)


def _semivariogram(model: FieldModel, units: str) -> Chart:
    import numpy as np

    from analytics.subgrade.variogram import Variogram

    unit, length = ("ft", FOOT) if units == "US" else ("m", 1.0)
    stress = scale("MPa", units)
    name, size = (
        (f"Semivariance [{stress.name}²]", stress.size**2) if model.transform == "none" else ("Semivariance", 1.0)
    )
    apart = np.linspace(0, model.empirical[-1].distance_m, 100)
    fitted = (
        model.nugget + model.sill - Variogram(model.model, model.nugget, model.sill, model.range_m).covariance(apart)
    )
    seen = [one.distance_m / length for one in model.empirical], [one.semivariance / size for one in model.empirical]
    data = [
        points("pairs of tests", *seen, BLUE),
        line(f"{model.model} model", apart / length, fitted / size, ORANGE),
    ]
    scaled = (
        "" if model.transform == "none" else f" It is of Ev2 after the {model.transform.replace('_', ' ')} transform."
    )
    caption = f"How much two tests differ, by distance. Where it levels off, one says nothing of the other.{scaled}"
    return Chart(
        "Semivariogram",
        caption,
        data,
        axes(axis(f"Distance [{unit}]", rangemode="tozero"), axis(name, rangemode="tozero")),
    )
