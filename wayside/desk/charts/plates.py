"""A segment's plate tests along the line, and the load–settlement curves of the softest."""

import functools
from collections.abc import Sequence

from ingest.formats import open_file
from ingest.readings import PlateFile
from railway.chainage import format_chainage
from railway.errors import WaysideError, counted
from railway.measurements import PlateTest
from railway.results import SegmentResult
from railway.units import INCH, PSI
from storage import files, originals
from wayside.assessing.evidence import Evidence, Watch
from wayside.assessing.segment_tests import failures, tests_for
from wayside.desk.charts.chart import BLUE, RED, Chart, axes, axis, line, points, styles, text
from wayside.desk.charts.results import chainage_axis
from wayside.desk.strip import View
from wayside.studies.sheets import scale

_MOST_CURVES, _MOST_TESTS = 3, 3000


def charts(result: SegmentResult, evidence: Evidence, view: View | None) -> list[Chart]:
    site, view = evidence.site, view or (result.from_m, result.to_m)
    segment, stress = next(one for one in site.segments if one.id == result.id), scale("MPa", site.units)
    tests = [one for one in tests_for(segment, Watch(evidence)) if one.ev2 and view[0] <= one.chainage <= view[1]]
    if not tests:
        return []
    data = [line("limit", view, [stress.of(segment.min_ev2)] * 2, RED, "dash")]
    for name, style in (("passed", (BLUE, "circle", 6)), ("failed", (RED, "x", 9))):
        own = [one for one in tests if bool(failures(one, segment)) == (name == "failed")]
        own = own[:: len(own) // _MOST_TESTS + 1]
        labels = [text(f"{one.id or ''} {format_chainage(one.chainage, site.chainage)}") for one in own]
        hover = {"text": labels, "hovertemplate": "%{text}: %{y:.4g}<extra></extra>"}
        places, moduli = [one.chainage for one in own], [stress.of(one.ev2) for one in own]
        data += [points(name, places, moduli, *style, **hover)] if own else []
    layout = axes(chainage_axis(view, site.chainage), axis(stress.heading("Ev2"), rangemode="tozero"))
    found = [
        Chart(
            "Plate tests",
            f"The {counted(len(tests), 'test')} that count here. Higher is stiffer.",
            data,
            layout,
            wide=True,
        )
    ]
    softest = sorted((one for one in tests if one.method != "stated"), key=lambda one: one.ev2 or 0)[:_MOST_CURVES]
    return found + curves(_with_readings(softest, evidence), site.units, site.chainage)


def _with_readings(tests: Sequence[PlateTest], evidence: Evidence) -> list[PlateTest]:
    """Readings are not kept apart from their file, so it is read again for as long as it is kept."""

    @functools.cache
    def tests_in(number: int) -> list[PlateTest]:
        if not ((file := files.by_id(evidence.store, number)) and file.packed):
            return []
        try:
            path = originals.path_of(evidence.store, file.sha256)
            read = open_file(functools.partial(originals.unpack, path), file.settings, strict=False)
        except WaysideError:
            return []
        return read.tests if isinstance(read, PlateFile) else []

    found = []
    for stored in (one for test in tests for one in evidence.plate_tests if one.test is test):
        same = (
            one
            for one in tests_in(stored.file_id)
            if (one.id, one.ev1, one.ev2) == (stored.sent.id, stored.sent.ev1, stored.sent.ev2)
        )
        found += list(same)[:1]
    return found


def curves(tests: Sequence[PlateTest], units: str, notation: str) -> list[Chart]:
    (load, per_mpa), (length, per_m) = (
        (("psi", 1 / PSI), ("in", 1 / INCH)) if units == "US" else (("MPa", 1), ("mm", 1000))
    )
    data, read = [], sorted((one for one in tests if one.readings), key=lambda one: one.ev2 or one.ev1 or 0)
    for test, style in zip(read[:_MOST_CURVES], styles(), strict=False):
        name = format_chainage(test.chainage, notation) if test.chainage == test.chainage else test.id or "test"
        x, y = [per_mpa * stress for stress, _ in test.readings], [per_m * settled for _, settled in test.readings]
        data.append(line(name, x, y, *style, mode="lines+markers"))
    layout = axes(axis(f"Stress under the plate [{load}]"), axis(f"Settlement [{length}]", autorange="reversed"))
    caption = "Loading, unloading and reloading in the softest tests that came with their readings."
    return [Chart("Plate curves", caption, data, layout)] if data else []
