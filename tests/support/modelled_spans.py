"""Spans under a traffic model, and their damage by plain statics."""

from pathlib import Path

import numpy as np
import peer

from railway.units import KSI

EXAMPLE = (Path(__file__).parents[2] / "examples/three-spans.toml").read_text(encoding="utf-8")
MODELLED = """
name = "Modelled span"
vehicles.wagon = { axles = ["1 m", "7 m"], length = "8 m", weight = "400 kN" }
trains.shuttle = { vehicles = [{ vehicle = "wagon", count = 3 }], impact = 0.25 }
[[spans]]
id = "B1"
chainage = "4+100"
length = "10 m"
traffic = { shuttle = 10000 }
damage_from = 2020-01-01
model_error = 0
details = [{ id = "mid", curve = "AREA-D", section_modulus = "0.01 m^3" }]
"""
AXLES = np.array([1, 7, 9, 15, 17, 23.0])


def shuttle_damage(position=5, length=10):
    return peer.area_damage(peer.crossing(AXLES, np.full(6, 0.25), length, position) / 2 / 0.01 / KSI)
