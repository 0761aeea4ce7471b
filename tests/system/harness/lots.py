"""Campaigns of simulated units."""

import csv
import io
import re
import uuid
from types import SimpleNamespace

import numpy as np

from harness import plants
from harness.experiment import Experiment

BAND_HZ = (10, 10_000)
DESIGN_HZ = np.array([120, 700, 3000])
# The faulty units of `measure_lot`, each with the factors on its modes and the modes that it adds.
FAULTS = {"moved": ([1, 0.88, 1], []), "missing": ([0, 1, 1], []), "extra": ([1, 1, 1], [300])}
HOSTILE = ['=HYPERLINK("http://localhost","x")', "007", "1e5", "2026-01-02", "MAR1", "a;=1\n@b,c",
           "</script><img src=x>{{script}}", "Ünï"]


def unique_name():
    return f"lot-{uuid.uuid4().hex[:8]}"


def add_unit(server, campaign, name, plant, labels=None, **spec):
    return Experiment(server, plant.spec(**{"noise_std": 0} | spec), f"{campaign}.{name}",
                      campaign=campaign, labels=labels)


def structure(modes_hz, outputs=1):
    """A mode has the same height and shape in every unit, whichever others the unit has."""
    plant = plants.modal(modes_hz, 0.01, BAND_HZ, outputs)
    for k, hz in enumerate(modes_hz):
        plant.b[2 * k + 1] = 0.02 * 2 * np.pi * hz
        plant.c[:, 2 * k] = [1, -0.5 if hz > 1000 else 0.5][:outputs]
    return plant


def measure_lot(server, outputs=1):
    """Five good units, the three `FAULTS`, and last a unit that has not been measured.

    The eight measured ones have a label "note" from `HOSTILE`.
    """
    lot = SimpleNamespace(name=unique_name(), plants={}, modes_hz={}, notes={})
    scales = 1 + 0.005 * np.random.default_rng(0).normal(size=len(HOSTILE))
    for name, scale, note in zip([*(f"good-{k}" for k in range(8, 13)), *FAULTS], scales, HOSTILE):
        factors, added = FAULTS.get(name, (1, []))
        modes_hz = sorted(hz for hz in [*(scale * DESIGN_HZ * factors), *added] if hz)
        plant = structure(modes_hz, outputs)
        unit = add_unit(server, lot.name, name, plant, {"note": note, "kind": name[:4]})
        unit.run(plant.response)
        lot.plants[unit.id], lot.modes_hz[unit.id], lot.notes[unit.id] = plant, modes_hz, note
    add_unit(server, lot.name, "waiting", plant)
    return lot


def short(experiment_id):
    return experiment_id.partition(".")[2]


def read_csv(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def text_of(cell):
    """Undoes what keeps a cell text in a spreadsheet, as docs/campaigns.md says to."""
    return re.sub(r"(^|[;\t\r\n])'", r"\1", cell)
