"""Delays of inputs and outputs: in files, in simulations, and found by the planner."""

import io
import json
import re
import uuid
from dataclasses import replace

import numpy as np
import pytest
import scipy.io

import sweepless
from harness.experiment import Experiment
from harness.exports import export
from harness.plants import modal, resonator

BARE = modal([100, 400], 0.05, (10, 1000), outputs=3, inputs=2)
CABLED = replace(BARE, delay_s=1e-3, input_delays_s=(2e-3, 5e-3),
                 output_delays_s=(2e-3, 4e-3, 11e-3))
TOTALS_S = np.array([[5, 8], [7, 10], [14, 17]]) * 1e-3


def read_csv(content, shape):
    table = np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1)
    return table[:, 0], (table[:, 1::2] + 1j * table[:, 2::2]).reshape(-1, *shape)


def test_a_model_without_them_has_the_keys_and_variables_of_release_1_0():
    assert list(json.loads(export(BARE, "JSON").content)) == [
        *"abcde", "sample_period_s", "delay_s", "poles", "stable", "min_frequency_hz",
        "max_frequency_hz"]
    assert "InputDelay" not in scipy.io.loadmat(io.BytesIO(export(BARE, "MAT").content))


@pytest.mark.parametrize("period_s, unit_s", [(0, 1), (1e-4, 1e-4)])
def test_the_mat_file_has_them_as_matlab_does(period_s, unit_s):
    mat = scipy.io.loadmat(io.BytesIO(export(replace(CABLED, period_s=period_s), "MAT").content))
    totals_s = mat["delay_s"] + unit_s * (mat["OutputDelay"] + mat["InputDelay"].T)
    assert totals_s == pytest.approx(TOTALS_S)


def test_the_default_grid_follows_the_phase_or_warns_that_it_cannot():
    plant = replace(CABLED, output_delays_s=(2e-3, 4e-3, 0.2))
    exported = export(plant, "CSV")
    hz, values = read_csv(exported.content, (3, 2))
    np.testing.assert_allclose(values, plant.response(hz), atol=1e-9)
    between = plant.response((hz[1:] + hz[:-1]) / 2)
    assert abs((values[1:] + values[:-1]) / 2 - between).max() < 3e-3 * abs(values).max()
    assert exported.warnings == []
    endless = replace(resonator(), input_delays_s=(50,), output_delays_s=(50,))
    assert "do not interpolate" in export(endless, "CSV").warnings[0]


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize("kind", ["JSON", "MAT"])
def test_an_export_simulates_with_each_entrys_delay(cli, kind, sampled):
    def simulate(plant, signal):
        if sampled:
            plant = replace(plant, a=BARE.sampled(1e-3).a, b=BARE.sampled(1e-3).b, period_s=1e-3)
        np.savetxt(cli.folder / "u.csv", signal, delimiter=",")
        result = cli.json("simulate", "--model", export(plant, kind).save(cli.folder), "u.csv",
                          "--sample-period", "1ms")
        return np.array([output["samples"] for output in result["outputs"]])

    signal, expected = np.random.default_rng(0).normal(size=(60, 2)), np.zeros((3, 60))
    for j in range(2):
        for i, share in enumerate(simulate(BARE, signal * np.eye(2)[j])):
            steps = round(TOTALS_S[i, j] / 1e-3)
            expected[i, steps:] += share[:-steps]
    np.testing.assert_allclose(simulate(CABLED, signal), expected, atol=1e-9)


@pytest.mark.parametrize("delays, words", [
    (dict(InputDelay=[1, 2, 3]), "InputDelay is 1x3, but must be one number or a vector of 2"),
    (dict(OutputDelay=-1.0), "OutputDelay must be finite and 0 or more")])
def test_bad_delays_in_a_mat_file_are_refused(cli, delays, words):
    scipy.io.savemat(cli.folder / "p.mat", dict(A=BARE.a, B=BARE.b, C=BARE.c, **delays))
    assert words in cli.refusal("measure", "--plant", "p.mat", "--band", "10Hz:1kHz")


def test_python_loads_evaluates_and_plots_them(tmp_path):
    plant = replace(CABLED, output_delays_s=(2e-3, 4e-3, 30))
    model = sweepless.Model.load(export(plant, "JSON").save(tmp_path))
    hz = np.geomspace(10, 1000, 9)
    np.testing.assert_allclose(model.response(hz), plant.response(hz), atol=1e-9)
    with pytest.raises(ValueError, match="delay of 30.006 s"):
        model.to_scipy()
    hz, degrees = model.bode([(2, 1)]).axes[1].lines[0].get_data()
    bare = np.degrees(np.unwrap(np.angle(BARE.response(hz)[:, 2, 1])))
    assert np.ptp(degrees - bare + 360 * 30.006 * hz) < 1e-3


def test_a_json_model_with_too_few_delays_is_refused(cli):
    path = export(CABLED, "JSON").save(cli.folder)
    path.write_text(json.dumps(json.loads(path.read_text()) | dict(output_delays_s=[1e-3])))
    refusal = cli.refusal("measure", "--plant", path)
    assert "output_delays_s has 1 values, but must have 3" in refusal
    with pytest.raises(ValueError, match="output_delays_s must have one finite value for each"):
        sweepless.Model.load(path)


def test_the_flags_are_checked(cli):
    assert "1.2ns+auto" in cli.refusal("create", "--band", "1Hz:1kHz", "--delay", "automatic")
    assert "needs --plant" in cli.refusal("measure", "--exec", "true", "--cable-delay", "1ms")
    assert "0 or more" in cli.refusal("measure", "--plant", "rlc", "--cable-delay=-1ms")


@pytest.mark.parametrize("flag, known_s", [("auto", 0), ("15ms+auto", 15e-3)])
def test_the_command_line_finds_a_cable(cli, flag, known_s):
    name = uuid.uuid4().hex
    done = cli("measure", "--plant", export(resonator(), "JSON").save(cli.folder), "--id", name,
               "--cable-delay", "20ms", "--delay", flag, "--output", "found.json")
    found_ms = float(re.search(r"Delay found +(\S+) ms", done.stdout)[1])
    assert found_ms == pytest.approx(20 - 1e3 * known_s, abs=0.01)
    status = cli.json("status", name)
    assert status["spec"]["delay_s"] == known_s
    assert status["input_delays_s"][0] + status["output_delays_s"][0] == pytest.approx(
        20e-3 - known_s, abs=1e-5)
    hz = np.linspace(10, 1000, 500)
    truth = replace(resonator(), delay_s=20e-3).response(hz)
    miss = sweepless.Model.load(cli.folder / "found.json").response(hz) - truth
    assert abs(miss).max() < 1e-3 * abs(truth).max()


def test_python_finds_a_delay_for_each_port(server, tmp_path):
    with sweepless.Client(server.address, spool=tmp_path) as client:
        experiment = client.experiment(band_hz=CABLED.band_hz, outputs=3, inputs=2, noise_std=0,
                                       estimate_delay=True)
        model = experiment.run(lambda frequency_hz: CABLED.response([frequency_hz])[0])
        assert model.progress.converged
        assert model.total_delays_s == pytest.approx(TOTALS_S, abs=1e-5)
        hz = np.linspace(10, 1000, 300)
        truth = CABLED.response(hz)
        for values in model.response(hz), experiment.evaluate(hz).values:
            assert abs(values - truth).max() < 1e-3 * abs(truth).max()


@pytest.mark.parametrize("page", ["dashboard", "report"])
def test_the_pages_show_the_delay_and_follow_its_phase(browser, server, tmp_path, page):
    plant = replace(resonator(), delay_s=0.05)
    experiment = Experiment(server, plant.spec(noise_std=0, estimate_delay=True))
    experiment.run(plant.response)
    if page == "report":
        file = experiment.call("ExportModel", format="EXPORT_FORMAT_REPORT")
        (tmp_path / file.file_name).write_bytes(file.content)
        browser.driver.get((tmp_path / file.file_name).as_uri())
    else:
        browser.open(server, f"experiments/{experiment.id}")
    browser.wait_for(".facts", "Delay found50 ms")
    hz = np.array([point["hz"] for point in browser.series("magnitude", "Model")])
    assert np.diff(hz).max() * plant.delay_s < 1 / 30
    assert browser.console_errors() == []
