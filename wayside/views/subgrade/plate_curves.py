"""The load–settlement curves of plate tests."""

from collections.abc import Sequence

from railway.chainage import format_chainage
from railway.measurements import PlateTest
from railway.units import INCH, PSI
from wayside.views.chart import Chart, axes, axis, line, styles

MOST_CURVES = 3  # more would hide each other


def curves(tests: Sequence[PlateTest], units: str, notation: str) -> list[Chart]:
    (load, per_mpa), (length, per_m) = (
        (("psi", 1 / PSI), ("in", 1 / INCH)) if units == "US" else (("MPa", 1), ("mm", 1000))
    )
    data, read = [], sorted((one for one in tests if one.readings), key=lambda one: one.ev2 or one.ev1 or 0)
    for test, style in zip(read[:MOST_CURVES], styles(), strict=False):
        name = format_chainage(test.chainage, notation) if test.chainage == test.chainage else test.id or "test"
        x, y = [per_mpa * stress for stress, _ in test.readings], [per_m * settled for _, settled in test.readings]
        data.append(line(name, x, y, *style, mode="lines+markers"))
    layout = axes(axis(f"Stress under the plate [{load}]"), axis(f"Settlement [{length}]", autorange="reversed"))
    caption = "Loading, unloading and reloading in the softest tests that came with their readings."
    return [Chart("Plate curves", caption, data, layout)] if data else []
