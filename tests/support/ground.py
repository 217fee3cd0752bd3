"""Simulated ground, and one plate test's readings."""

import pandas as pd
from simulated import SEGMENT

from analytics.subgrade.field import fit_field
from analytics.subgrade.profile import profile_at

STRESS = [0.01, 0.08, 0.16, 0.25, 0.33, 0.42, 0.5, 0.25, 0.125, 0.01, 0.08, 0.16, 0.25, 0.33, 0.42]
SETTLEMENT = [0, 1.15, 2.09, 2.87, 3.25, 3.8, 4.21, 3.96, 3.71, 2.59, 3.23, 3.53, 3.79, 3.99, 4.13]


def table(heading, row, first=None):
    rows = [
        (first if first and not index else row)(*pair)
        for index, pair in enumerate(zip(STRESS, SETTLEMENT, strict=True))
    ]
    return "\n".join([heading, *rows]) + "\n"


CLEAN = table("test,chainage,plate diameter [mm],stress [MPa],settlement [mm]", lambda p, s: f"P1,1+250,300,{p},{s}")


def survey(shared, name):
    """Stand-ins for moduli along a line."""
    if name.startswith("e"):
        table = pd.read_csv(shared / "data/gilgais/gilgais.csv")
        return table.position_m.to_numpy(float), table[name].to_numpy(float)
    table = pd.read_csv(shared / "data/mainroads-wa-tsd/tsdwa.csv")
    return (1000 * table["SLK.start"]).round().to_numpy(), 40_000 / table[name].to_numpy()


PINNED = (
    SEGMENT + 'variogram = { model = "exponential", nugget = "75.254 MPa^2", sill = "510.74 MPa^2", range = "306 m" }\n'
)


def profile_of(at, readings, pins, grid):
    return profile_at(fit_field(at, readings, pins), grid)
