"""The Python client's Bode plots."""

import uuid

import matplotlib
import numpy as np
import pytest

import sweepless
from harness.plants import modal

matplotlib.use("Agg")


@pytest.fixture
def identify(server, tmp_path):
    with sweepless.Client(server.address, spool=tmp_path) as client:
        def run(plant, **settings):
            experiment = client.experiment(band_hz=plant.band_hz, noise_std=0, **settings)
            experiment.run(lambda hz: plant.response([hz])[0])
            return experiment

        run.client = client
        yield run


def test_the_curve_reaches_a_sharp_peak_and_shows_the_measurements(identify):
    plant = modal([123.4], 1e-4, (10, 1000))
    experiment = identify(plant)
    top = experiment.bode().axes[0]
    curve, points = top.lines[:2]
    peak_db = 20 * np.log10(abs(plant.response([123.4])).item())
    assert top.get_ylabel() == "Magnitude (dB)"
    assert max(curve.get_ydata()) == pytest.approx(peak_db, abs=0.1)
    assert len(points.get_xdata()) == experiment.progress().measurement_count
    with pytest.raises(ValueError, match="count from 0"):
        experiment.model().bode([(1, 1)])


def test_a_model_from_a_file_shows_a_sharp_peak(identify, tmp_path):
    plant = modal([123.4], 1e-5, (10, 1000))
    identify(plant).export(tmp_path / "model.json")
    curve = sweepless.Model.load(tmp_path / "model.json").bode().axes[0].lines[0]
    peak_db = 20 * np.log10(abs(plant.response([123.4])).item())
    assert max(curve.get_ydata()) == pytest.approx(peak_db, abs=0.1)


@pytest.mark.parametrize("kind, label", [("Z", "|Z| (Ω)"), ("Y", "|Y| (S)")])
def test_an_impedance_is_in_ohms_and_an_admittance_in_siemens(identify, kind, label):
    plant, campaign = modal([100], 0.1, (10, 1000)), uuid.uuid4().hex
    experiment = identify(plant, parameter_type=kind, campaign=campaign)
    tops = [source.bode().axes[0]
            for source in (experiment, experiment.model(), identify.client.campaign(campaign))]
    curves = [tops[0].lines[0].get_xydata(), tops[1].lines[0].get_xydata(),
              tops[2].collections[0].get_segments()[0]]
    for top, curve in zip(tops, curves):
        hz, magnitude = curve.T
        assert (top.get_ylabel(), top.get_yscale()) == (label, "log")
        assert magnitude == pytest.approx(abs(plant.response(hz)).ravel(), rel=1e-3)
        lowest, highest = top.get_ylim()
        assert magnitude.min() / 2 < lowest < magnitude.min()
        assert magnitude.max() < highest < 2 * magnitude.max()


@pytest.mark.parametrize("band_hz, spacing", [((10, 1e4), np.geomspace), ((0, 200), np.linspace)])
def test_a_model_without_the_servers_grid_is_drawn_in_even_steps(band_hz, spacing):
    plant = modal([100], 0.01, band_hz)
    model = sweepless.Model(plant.a, plant.b, plant.c, plant.d, None, 0, 0, band_hz, (), True)
    hz, level_db = model.bode().axes[0].lines[0].get_data()
    assert hz == pytest.approx(spacing(*band_hz, len(hz)))
    assert max(level_db) == pytest.approx(20 * np.log10(abs(plant.response([100])).item()), abs=0.1)
