"""A site with a wheel-impact detector, and simulated wheels."""

import numpy as np
import pandas as pd
from simulated import AUSTRALIAN, with_keys

SITE = with_keys(
    AUSTRALIAN.replace("AS1085.14", "detector").replace('"125 kN", cov = 0.25', '"140 kN", cov = 0'),
    type='ultimate_moment = { distribution = "normal", mean = "50 kN*m", cov = 0.1 }',
)
AS_OF = "2026-04-01"


def wheels(days=30, seed=0):
    """24 trains of 200 axles a day. The increments exceed 53 (5.8 + log₁₀ R) kN once in R years."""
    rng, count = np.random.default_rng(seed), days * 4800
    flat = rng.random(count) < 10**5.8 / (4800 * 365.25)
    starts = pd.date_range("2026-03-01", periods=24 * days, freq="1h")
    time = np.repeat(starts, 200) + pd.to_timedelta(np.tile(np.arange(200) // 4, 24 * days), "s")
    return pd.DataFrame({"time": time, "dynamic [kN]": np.round(flat * rng.exponential(53 / np.log(10), count), 1)})
