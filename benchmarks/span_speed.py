"""Rainflow beside its peers, and ten years of history beside one. Prints rows of the table in docs/performance.md."""

import tempfile
import timeit
from pathlib import Path

import numpy as np
import typhoon
from history import store_trains
from pylife.stress import rainflow as pylife
from scipy import signal
from simulated import SPAN, at_rest, bulge, noisy, write_strain

import wayside

SAMPLES, TRAINS_A_YEAR = 10_000_000, 16_080
TRAIN = noisy(at_rest(bulge(25, 10, 150, 20), 3, 3, 10))


def best(work, runs=5):
    return min(timeit.repeat(work, number=1, repeat=runs))


def rainflow():
    noise = np.random.default_rng(0).normal(size=SAMPLES)
    signals = {"white noise": noise, "noise below a tenth of the rate": signal.lfilter(*signal.butter(2, 0.2), noise)}
    for name, values in signals.items():
        single = values.astype(np.float32)
        ours = best(lambda values=values: wayside.rainflow(values).ranges)
        peers = {
            "typhoon-rainflow": best(lambda single=single: typhoon.rainflow(single), 2),
            "pyLife": min(
                best(lambda values=values, detector=detector: detector(pylife.LoopValueRecorder()).process(values), 3)
                for detector in (pylife.FourPointDetector, pylife.ThreePointDetector)
            ),
        }
        ratios = ", ".join(f"{seconds / ours:.1f} times {peer}" for peer, seconds in peers.items())
        print(f"| Rainflow of 10 million samples of {name}, {SAMPLES / ours / 1e6:.0f} million a second | {ratios} |")


def site_with(years, folder):
    folder.mkdir()
    (folder / "site.toml").write_text(SPAN.replace("trains_per_year = 16080", ""))
    store_trains(folder, {"G1": TRAIN}, 10, years * TRAINS_A_YEAR, TRAINS_A_YEAR)
    return wayside.open_site(folder)


def history():
    first, again = {}, {}
    with tempfile.TemporaryDirectory() as name:
        for years in (1, 10):
            site, runs = site_with(years, Path(name, str(years))), []
            first[years] = best(site.assess, 1)
            for hour in range(7):
                site.ingest(write_strain(Path(name, f"{hour}.csv"), TRAIN, 10, f"2026-01-01 0{hour}:00"))
                runs.append(best(site.assess, 1))
            assert site.status().assets[0].checks[0].passes == years * TRAINS_A_YEAR + 7
            again[years] = np.median(runs)
    print(
        f"| Reassessing a span after a new train, with ten years of 16,080 trains, in {again[10]:.2f} s | "
        f"{again[10] / again[1]:.1f} times one year's. With no cache, as after a change of curve, {first[10]:.0f} s |"
    )


if __name__ == "__main__":
    rainflow()
    history()
