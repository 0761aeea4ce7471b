"""Plants that drift and jump, through the server and each of its clients."""

import datetime
import json

import numpy as np
import pytest

import sweepless
from harness import plants
from harness.experiment import Experiment, measurements
from harness.rpc import refused

PLANT = plants.modal([40, 310], 0.02, (10, 1000))
START = datetime.datetime(2026, 1, 1, tzinfo=datetime.timezone.utc)


def changing(gain_at):
    """Measures PLANT with noise, times a gain that depends on the measurement's number."""
    noisy, taken = PLANT.noisy(2e-4), []

    def measure(hz):
        gains = [gain_at(len(taken) + k) for k in range(len(hz))]
        taken.extend(hz)
        return noisy(hz) * np.array(gains)[:, None, None]
    return measure


def finding_of(progress, kind):
    [found] = [finding for finding in progress["findings"] if finding["kind"].endswith(kind)]
    return found


def test_a_simulated_drift_is_named_in_ppm_an_hour(cli):
    result = cli.json("measure", "--plant", "penzl", "--noise", "0.01", "--tolerance", "1e-2",
                      "--drift", "600ppm")
    drift = finding_of(result["progress"], "DRIFT")
    assert drift["shift"]["frequency"] == pytest.approx(600e-6, rel=0.03)
    assert "ppm in frequency an hour" in drift["message"]
    assert result["true_error"] <= 1e-2


@pytest.mark.parametrize("seed", range(4))
def test_it_works_in_the_time_domain(cli, seed):
    result = cli.json("measure", "--plant", "rlc", "--sample-period", "0.01", "--record-length",
                      "10000", "--noise", "1e-2", "--tolerance", "2e-3", "--drift", "gain=20%",
                      "--seed", seed)
    assert finding_of(result["progress"], "DRIFT")["shift"]["gain"] == pytest.approx(0.2, rel=0.05)
    assert result["true_error"] <= 2e-3


@pytest.mark.parametrize("flags, cause", [
    (["--plant", "penzl", "--drift", "fast"], "such as 600ppm"),
    (["--exec", "true", "--band", "1:2", "--drift", "1ppm"], "--drift needs --plant"),
    (["--plant", "penzl", "--drift", "1ppm", "--compare"], "keeps still")])
def test_a_drift_that_cannot_be_simulated_is_refused(cli, flags, cause):
    assert cause in cli.refusal("measure", *flags)


def test_python_sends_times_and_gets_the_rate(server, tmp_path):
    measure, minutes = changing(lambda k: np.exp(0.002 * k)), iter(range(1000))

    def timed(hz):
        when = START + datetime.timedelta(minutes=next(minutes))
        return sweepless.Measurement(hz, measure([hz])[0], time=when)

    with sweepless.Client(server.address, spool=tmp_path) as client:
        experiment = client.experiment(band_hz=PLANT.band_hz, tolerance=1e-2)
        [drift] = [f for f in experiment.run(timed).progress.findings if f.kind == "drift"]
        assert drift.shift.gain == pytest.approx(0.12, rel=0.03)
        assert not drift.shift.per_measurement
        assert experiment.measurements()[3].time == START + datetime.timedelta(minutes=3)

        plain = client.experiment(band_hz=PLANT.band_hz, noise_std=0)
        before = datetime.datetime.now(datetime.timezone.utc)
        plain.run(lambda hz: PLANT.response([hz])[0])
        assert all(before <= stored.time <= stored.submit_time for stored in plain.measurements())


def test_a_time_that_is_none_is_refused(server):
    experiment = Experiment(server, PLANT.spec())
    bad = measurements([20], PLANT.response([20]), measure_time=dict(nanos=-1))
    with refused("INVALID_ARGUMENT", "measurements[0].measure_time.nanos"):
        experiment.call("SubmitMeasurements", measurements=bad)


def test_a_drift_survives_a_restart_and_alters_no_data(start_server):
    def run(interrupted):
        own = start_server()
        experiment, sent = Experiment(own, PLANT.spec(tolerance=1e-2)), []
        measure = changing(lambda k: 1 + 0.002 * k)
        while hz := experiment.ask():
            sent.extend(values := measure(hz))
            findings = experiment.submit(hz, values).progress.findings
            if interrupted and any("drifts" in finding.message for finding in findings):
                own.restart()
                interrupted = False
        assert not interrupted
        assert [m.measurement.real[0] for m in experiment.stored()] == [h.real.item() for h in sent]
        return experiment.model()
    assert run(True) == run(False)


def test_a_jump_shows_what_was_left_out_everywhere(server, cli, browser, tmp_path):
    experiment = Experiment(server, PLANT.spec(tolerance=1e-2))
    experiment.submit([15], np.zeros((1, 1, 1), complex))
    experiment.call("RetractMeasurements", indices=[0])
    experiment.run(changing(lambda k: 1 if k < 14 else 1.06))
    assert experiment.state() == "CONVERGED"
    progress = json.loads(cli("status", experiment.id, "--json").stdout)["progress"]
    jump = finding_of(progress, "JUMP")
    before, after = int(jump["last_index_before"]), int(jump["first_index_after"])
    assert before <= 14 < after
    assert f"indices {before} and {after}" in jump["message"]
    left_out = [stored.index for stored in experiment.stored() if stored.left_out]
    assert left_out == list(range(1, after)) and progress["left_out_count"] == after - 1
    assert cli("measurements", experiment.id).stdout.count("left out") == after - 1

    cli("export", experiment.id, "--output", "report.html")
    for address in [f"http://{server.http_address}/#/experiments/{experiment.id}",
                    (tmp_path / "report.html").as_uri()]:
        browser.driver.get(address)
        old = browser.series("residual", "In magnitude, left out")
        assert len(old) == after - 1 and min(point["y"] for point in old) < -2
        assert max(abs(point["y"]) for point in browser.series("residual", "In magnitude")) < 1
        assert browser.console_errors() == []


def test_a_rig_that_disagrees_is_named_as_text(server):
    experiment, rigs = Experiment(server, PLANT.spec(tolerance=1e-2)), ["a", "<b>%s", "c"]
    measure, turn = changing(lambda k: 1.05 if k // 2 % 3 == 1 else 1), 0
    while experiment.step(measure, rigs[turn % 3]):
        turn += 1
    [odd] = [finding for finding in experiment.get().progress.findings if finding.client_id]
    assert odd.client_id == "<b>%s" and '"<b>%s" differs from the others by +' in odd.message
    assert odd.shift.gain == pytest.approx(0.05, abs=0.003)
    assert PLANT.error(experiment.model()) <= 1e-2
