"""The formulas, against closed forms, printed values and independent libraries."""

import numpy as np
import pytest

from analytics.demand.exposure import observed_seconds
from analytics.reliability.marginals import frozen
from railway.times import DAY, MINUTE
from railway.variables import FAMILIES, Variable


@pytest.mark.parametrize("family", FAMILIES)
def test_a_distribution_has_its_stated_moments(family):
    assert frozen(Variable(family, 12.0, 3.0)).stats() == pytest.approx((12.0, 9.0))


def test_outages_do_not_thin_the_rate_of_trains():
    passes = np.concatenate([np.arange(48), 240 + np.arange(48)]) * 60 * MINUTE + 30 * MINUTE
    triggered = np.stack([passes - MINUTE, passes + MINUTE], axis=1)
    continuous = np.array([[0, 2 * DAY], [10 * DAY, 12 * DAY]])
    dead_gauge = np.array([[0, 12 * DAY]])
    for records in (triggered, continuous, dead_gauge):
        assert observed_seconds(records, passes) == pytest.approx(96 * 3600, rel=0.02)


def test_a_logger_on_a_timer_watches_only_while_it_records():
    starts = np.arange(336) * 60 * MINUTE
    passes = np.sort(np.random.default_rng(0).integers(0, 14 * DAY, 14 * 150))
    caught = passes[passes % (60 * MINUTE) < 4 * MINUTE]
    assert observed_seconds(np.stack([starts, starts + 4 * MINUTE], axis=1), caught) == pytest.approx(336 * 240)
