"""The sleeper calculations beside their peers, in one run. Prints rows of the table in docs/performance.md."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openturns as ot
from scipy import stats
from simulated import STATED, mixed_moments

import wayside
from analytics.demand.refit import refit


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def batched_form():
    """Edwards' first limit state in kips and inches, for centre sections of many heights."""
    height = np.linspace(6, 7.4, 200_000)
    area, centroid, inertia = 10 * height, height * 29 / 60, height**3 * 598 / 720
    modulus = inertia / (height - centroid)
    lever = 20 * (modulus / area + 3.75 - centroid)
    fc, loss = (ot.LogNormalMuSigma(*pair).getDistribution() for pair in ((7, 1.05), (0.15, 0.03)))
    variables = {
        "fc": stats.lognorm(fc.getParameter()[1], scale=np.exp(fc.getParameter()[0])),
        "loss": stats.lognorm(loss.getParameter()[1], scale=np.exp(loss.getParameter()[0])),
        "f": stats.norm(7, 0.42),
        "m": stats.weibull_min(3.494, scale=138.94),
    }
    joint = ot.JointDistribution([fc, loss, ot.Normal(7, 0.42), ot.WeibullMin(138.94, 3.494)])

    def g(fc, loss, f, m, z, k):
        return z * 0.0075 * np.sqrt(1000 * fc) + k * f * (1 - loss) - m

    def loop(function):
        betas, solver = [], ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        for z, k in zip(modulus[::1000], lever[::1000], strict=True):
            margin = ot.CompositeRandomVector(function(z, k), ot.RandomVector(joint))
            peer = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0))
            peer.run()
            betas.append(peer.getResult().getGeneralisedReliabilityIndex())
        return np.array(betas)

    def same(z, k):
        return ot.PythonFunction(4, 1, lambda x: [g(*x, z, k)])

    def symbolic(z, k):
        return ot.SymbolicFunction(list(variables), [f"{z} * 0.0075 * sqrt(1000 * fc) + {k} * f * (1 - loss) - m"])

    runs = [timed(lambda: wayside.solve(g, variables | {"z": modulus, "k": lever}, "form")) for _ in range(3)]
    seconds, ours = min(runs, key=lambda run: run[0])
    rate = len(height) / seconds
    seconds, theirs = min((timed(lambda f=f: loop(f)) for f in (same, symbolic)), key=lambda run: run[0])
    print(
        f"| Batched FORM on Edwards' limit state, {rate:,.0f} a second | {rate * seconds / len(theirs):,.0f} times a "
        f"loop of OpenTURNS, with β within {np.abs(theirs - ours.beta[::1000]).max():.0e} |"
    )


def refit_of_all_families():
    samples = {
        "mixed traffic": mixed_moments(np.random.default_rng(0), 140_000),
        "a Burr law": stats.burr12(4.9579, 1.7615, scale=142.25).rvs(140_000, np.random.default_rng(0)),
    }
    for name, peaks in samples.items():
        ours, _ = timed(lambda peaks=peaks: refit(peaks, np.arange(len(peaks)) // 200))
        theirs, _ = timed(lambda peaks=peaks: stats.burr12.fit(peaks, floc=0))
        print(
            f"| Refit of 140,000 peaks of {name}: seven families, the tail and the bootstrap, in {ours:.2f} s "
            f"| {theirs / ours:.0f} times as fast as SciPy's one Burr fit |"
        )


def design_search():
    script = (
        "import pathlib, re, sys, wayside; study = wayside.open_site(sys.argv[1]).design();"
        "print(study.sections, re.search(r'VmHWM:\\s*(\\d+)', pathlib.Path('/proc/self/status').read_text())[1])"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "site.toml").write_text(STATED)
        seconds, printed = timed(lambda: subprocess.check_output([sys.executable, "-c", script, folder]))
    sections, kilobytes = map(int, printed.split())
    print(f"| `design` over {sections:,} sections, in {seconds:.0f} s | Peak memory {kilobytes / 1024:.0f} MB |")


if __name__ == "__main__":
    batched_form()
    refit_of_all_families()
    design_search()
