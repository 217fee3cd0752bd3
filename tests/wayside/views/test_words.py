"""What the page says of a gauge and of a β. All data is simulated."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from simulated import SEGMENT, SPAN, STATED, at_rest, bulge, noisy, write_plates, write_strain

import wayside
from storage.store import open_store
from wayside.pipeline.config import load_config
from wayside.views.assets import meaning
from wayside.views.system import gauges_of

EXCLUDED = '[channels.G1]\nexclude = [{ from = 2020-01-01, note = "Loose"%s }]\n'


def site_of(folder, text):
    (folder / "site.toml").write_text(text)
    return wayside.open_site(folder)


@pytest.mark.parametrize(
    ("notes", "days_ahead", "state"),
    [
        ("", 0, ("ok", "ok")),
        (EXCLUDED % ", to = 2020-02-01", 0, ("ok", "ok")),
        (EXCLUDED % "", 0, ("unknown", "excluded")),
        (EXCLUDED % ", to = 2150-01-01", 0, ("unknown", "excluded")),
        ("", 400, ("unknown", "dated in the future")),
        ("", -400, ("stale", "silent")),
    ],
)
def test_a_gauge_is_ok_only_while_its_readings_count(tmp_path, notes, days_ahead, state):
    site, start = site_of(tmp_path, SPAN + notes), datetime.now(UTC) + timedelta(days_ahead, minutes=-10)
    signal = noisy(at_rest(bulge(20, height=100), 5, 5))
    site.ingest(write_strain(tmp_path / "train.csv", signal, start=f"{start:%Y-%m-%d %H:%M}"))
    last = site.assess()
    with open_store(site.folder) as store:
        (gauge,) = gauges_of(store, load_config(site.folder).model, last)
    assert (gauge.shape, gauge.word) == state


def test_only_a_stated_demand_is_said_to_rest_on_no_measurements(tmp_path):
    assert "not on measurements" in meaning(site_of(tmp_path, STATED).assess().assets[0])
    site = site_of(tmp_path, SEGMENT + 'variogram = { model = "nugget", nugget = "100 MPa^2" }\n')
    at = np.arange(0, 2001, 50.0)
    site.ingest(write_plates(tmp_path / "tests.csv", at, 110 + 4 * np.sin(at)))
    (segment,) = site.assess().assets
    assert (segment.beta is None, segment.beta_interval) == (False, None)
    assert "not on measurements" not in meaning(segment)
