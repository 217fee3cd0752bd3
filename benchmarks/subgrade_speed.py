"""Series β beside GSTools' conditional fields, and longer lines. Prints rows of the table in docs/performance.md."""

import tempfile
import timeit
import tracemalloc
from pathlib import Path

import gstools
import numpy as np
from ground import profile_of
from scipy import signal
from simulated import SEGMENT, only, write_plates

import wayside
from analytics.subgrade.series import series_beta
from railway.segments import Pins

NUGGET, SILL, RANGE = 75.254, 510.74, 306.0


def best(work, runs=3):
    return min(timeit.repeat(work, number=1, repeat=runs))


def simulated(count):
    """Tests every 50 m with the paper's semivariogram."""
    rng, kept = np.random.default_rng(0), np.exp(-50 / RANGE)
    ground = signal.lfilter([np.sqrt(SILL * (1 - kept**2))], [1, -kept], rng.normal(size=count + 100))[100:]
    return np.arange(count) * 50.0, np.maximum(125 + ground + rng.normal(0, np.sqrt(NUGGET), count), 5)


def series():
    (at, values), grid = simulated(183), np.arange(1215) * 7.5

    def theirs():
        model = gstools.Exponential(dim=1, var=SILL, len_scale=RANGE, nugget=NUGGET)
        fields = gstools.CondSRF(gstools.krige.Ordinary(model, at, values))
        fields.set_pos(grid)
        return [fields(seed=seed, store=False) for seed in range(20)]

    def ours(limit):
        profile = profile_of(at, values, Pins(model="exponential", stated=(NUGGET, SILL, RANGE)), grid)
        return [series_beta(profile.field.kriging, grid, profile.beta(limit), points) for points in (1, 2, 3)]

    peer = best(theirs)
    for limit in (70, 25):
        found, seconds = ours(limit), best(lambda limit=limit: ours(limit))
        print(
            f"| Series β of {', '.join(f'{one.beta:.1f}' for one in found)} for 1, 2 and 3 of 1,215 points, at a CoV "
            f"of {100 * max(one.cov for one in found):.1f} % or less, in {seconds:.2f} s | "
            f"{seconds / peer:.2f} of the time of 20 conditional fields in GSTools |"
        )


def lengths():
    seconds, memory = {}, {}
    for km in (9, 91, 910):  # the first only loads the libraries
        with tempfile.TemporaryDirectory() as name:
            Path(name, "site.toml").write_text(SEGMENT.replace("2+000", f"{km}+000").replace('"10 m"', '"7.5 m"'))
            site = wayside.open_site(name)
            site.ingest(write_plates(Path(name, "simulated.csv"), *simulated(20 * km + 1)))
            seconds[km] = best(site.assess, 1)
            site.ingest(write_plates(Path(name, "more.csv"), [25.0], [100.0]))  # or the last result would be reused
            tracemalloc.start()
            assert only(site.assess()).series
            memory[km] = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
    print(
        f"| Assessing 910 km of subgrade, in {seconds[910]:.0f} s with {memory[910]:.0f} MB allocated | "
        f"{seconds[910] / seconds[91]:.1f} times the time of 91 km, "
        f"and {memory[910] / memory[91]:.1f} times the memory |"
    )


if __name__ == "__main__":
    series()
    lengths()
