"""A what-if's plots, which are those of `whatif --plot` in the page's style."""

import json

from railway.studies import WhatIf
from wayside.desk.charts.chart import Chart, axes, axis
from wayside.palette import COLOURS


def whatif(study: WhatIf) -> list[Chart]:
    from wayside.studies.plots import whatif_figures

    charts = []
    for title, figure in whatif_figures(study):
        drawn = json.loads(figure.to_json())
        data, layout = drawn["data"], drawn["layout"]
        x, y = (axis("") | layout[key] for key in ("xaxis", "yaxis"))
        kept = {key: layout[key] for key in ("shapes", "annotations") if key in layout}
        charts.append(Chart(title, "", data, axes(x, y, colorway=COLOURS, **kept), wide=True))
    return charts
