"""Criteria, findings and the reasons for picks, as each client shows them."""

import warnings

import numpy as np
import pytest

import sweepless
from harness import plants
from harness.experiment import Experiment
from harness.paths import ROOT
from harness.rpc import refused

ARC = ROOT / "tests/system/sweeps/fit_eis_arc_lost.csv"


def name_of(message, field):
    return message.DESCRIPTOR.fields_by_name[field].enum_type.values_by_number[
        getattr(message, field)].name


def kinds(progress):
    return [name_of(finding, "kind").removeprefix("FINDING_KIND_") for finding in progress.findings]


def unstable():
    plant = plants.modal([30, 200], 0.05, (10, 1000))
    plant.a[3, 3] *= -1
    return plant


def risky(server, **spec):
    plant = plants.modal([17, 43, 95, 210, 380, 720], 0.003, (10, 1000))
    measure = plant.noisy(1e-3)
    experiment = Experiment(server, plant.spec(tolerance=1e-2, noise_std=1e-3, **spec))
    return experiment.run(measure), measure


def test_the_state_follows_from_the_criteria_in_every_round(server):
    plant = plants.structure()
    experiment, measure = Experiment(server, plant.spec(tolerance=1e-2)), plant.noisy(1e-4)
    while experiment.step(measure):
        criteria = experiment.get().progress.criteria
        assert all(c.met == (c.value <= c.limit) and c.name and c.message for c in criteria)
        assert all(c.met for c in criteria) == (experiment.state() == "CONVERGED")
    assert experiment.state() == "CONVERGED"


def test_each_measurement_keeps_the_reason_of_its_own_request(server):
    plant = plants.structure()
    experiment = Experiment(server, plant.spec(noise_std=0))
    for _ in range(3):
        experiment.step(plant.response)
    first, second = (experiment.call("NextFrequencies", client_id=rig) for rig in "ab")
    hz = [second.frequencies_hz[1], 777.0, first.frequencies_hz[0]]
    experiment.submit(hz, plant.response(hz), unmeasurable_frequencies_hz=first.frequencies_hz[1:])
    stored = experiment.stored()
    assert {name_of(entry, "reason") for entry in stored[:6]} == {"PICK_REASON_EVEN_START"}
    assert name_of(stored[8], "reason") == "PICK_REASON_MODEL_CHANGE"
    assert [entry.reason for entry in stored[6:]] == [second.reasons[1], 0, first.reasons[0]]
    (lease,) = experiment.get().leases
    assert list(lease.reasons) == second.reasons[:1]


def test_explain_prints_the_rounds_and_what_is_still_needed(server, cli):
    plant = plants.structure()
    experiment = Experiment(server, plant.spec(noise_std=0))
    for _ in range(4):
        experiment.step(plant.response)
    experiment.call("RetractMeasurements", indices=[2])
    experiment.ask("bench-2")
    text = cli("explain", experiment.id).stdout
    rounds, _, needs = text.partition("Still needed for convergence")
    assert rounds.count("even start") >= 6 and "even start, retracted" in rounds
    assert "model change" in rounds and "bench-2" in rounds
    for criterion in experiment.get().progress.criteria:
        assert (criterion.message in needs) != criterion.met
    rounds = cli.json("explain", experiment.id)["rounds"]
    assert [len(entry["picks"]) for entry in rounds] == [2, 2, 2, 2, 0]
    assert "validation_error" in rounds[3]["unmet_criteria"]


def test_instability_is_not_blamed_on_noise_and_its_remedy_works(server, cli, browser):
    plant = unstable()
    experiment = Experiment(server, plant.spec(noise_std=0)).run(plant.response)
    progress = experiment.get().progress
    assert kinds(progress) == ["INSTABILITY"]
    words = progress.findings[0].message
    assert "allow_unstable=True" in words and "--allow-unstable" in words
    status = " ".join(cli("status", experiment.id).stdout.split())
    file = experiment.call("ExportModel", format="EXPORT_FORMAT_SPICE")
    browser.open(server, f"experiments/{experiment.id}")
    browser.wait_for(".finding", words)
    for text in (progress.message, status, browser.texts(".verdict")[0], " ".join(file.warnings),
                 file.content.decode()):
        assert text.count(words) == 1 and "noise " not in text.lower().replace("noise-", "")

    count = experiment.count()
    cli("update", experiment.id, "--allow-unstable")
    assert experiment.run(plant.response).state() == "CONVERGED"
    assert plant.error(experiment.model()) < 1e-3 and experiment.count() <= count + 4


def test_a_high_risk_is_not_ready_to_use_and_can_be_lowered(server, cli):
    experiment, measure = risky(server)
    progress = experiment.get().progress
    assert progress.hidden_mode_risk > 0.1 and kinds(progress)[0] == "HIDDEN_MODES"
    assert "ready to use" not in progress.message
    assert f"About {progress.measurements_to_low_risk} more" in progress.message
    assert "--max-hidden-mode-risk 0.05" in progress.message
    cli("update", experiment.id, "--max-hidden-mode-risk", "5%")
    progress = experiment.run(measure).get().progress
    assert experiment.state() == "CONVERGED" and progress.hidden_mode_risk <= 0.05
    assert "HIDDEN_MODES" not in kinds(progress)


def test_a_tolerance_that_the_estimate_meets_is_not_called_too_tight(server):
    experiment, _ = risky(server, max_measurements=44)
    progress = experiment.get().progress
    assert experiment.state() == "BUDGET_SPENT" and progress.estimated_error < 1e-2
    assert "loosen" not in progress.message.lower() and "--max-measurements" in progress.message


def test_accuracy_keeps_an_arc_that_the_default_measure_loses(server, cli):
    hz, real, imag = np.loadtxt(ARC, delimiter=",", skiprows=1).T

    def worst(*flags):
        result = cli.json("fit", ARC, *flags)
        model = server.call("GetModel", experiment_id=result["experiment_id"]).model
        fitted = plants.Plant.of_model(model)
        return result, abs(fitted.response(hz)[:, 0, 0] / (real + 1j * imag) - 1).max()

    result, error = worst()
    (finding,) = result["progress"]["findings"]
    assert error > 0.3 and finding["kind"] == "FINDING_KIND_SMALL_VALUES"
    assert finding["max_frequency_hz"] == 1e6 and "--accuracy 1%" in finding["message"]
    assert "ready to use" not in result["progress"]["message"]
    result, error = worst("--accuracy", "1%")
    assert error <= 0.01 and result["true_error"] == pytest.approx(error)
    assert result["progress"]["findings"] == []


def test_the_remedy_for_an_accuracy_is_an_accuracy(cli):
    hz = np.geomspace(10, 1000, 60)
    values = (1 + 0.03 * np.sin(9 * np.log(hz))) / (1 + 1j * hz / 100)
    path = cli.folder / "ripple.csv"
    np.savetxt(path, np.c_[hz, values.real, values.imag], delimiter=",", comments="",
               header="frequency_hz,real,imag")
    words = " ".join(cli("fit", path, "--accuracy", "0.1%", status=3).stdout.split())
    advice = words.partition("(--accuracy ")[2].partition(")")[0]
    assert "--tolerance" not in words
    assert cli.json("fit", path, "--accuracy", advice)["progress"]["state"] == "STATE_CONVERGED"


@pytest.mark.parametrize("text, share", [("1%", 0.01), ("0.1dB", 0.011447), ("0.02", 0.02)])
def test_accuracy_means_the_same_on_the_command_line_and_in_python(server, cli, text, share):
    spec = cli.json("create", "--band", "1:10", "--accuracy", text)["spec"]
    assert spec["error_measure"] == "ERROR_MEASURE_RELATIVE_ABOVE_NOISE"
    assert spec["tolerance"] == pytest.approx(share, rel=1e-4)
    with sweepless.Client(server.address, spool=cli.spool) as client:
        in_python = client.experiment(band_hz=(1, 10), accuracy=text).details().experiment.spec
    assert (in_python.tolerance, in_python.error_measure) == (pytest.approx(spec["tolerance"]), 4)


def test_bad_goals_are_refused(server, cli):
    for flags, words in [(["--accuracy", "5"], "below 100%"), (["--accuracy", "-1dB"], "above 0"),
                         (["--accuracy", "1%", "--tolerance", "1"], "either"),
                         (["--max-hidden-mode-risk", "5"], "from 0 to 1"),
                         (["--accuracy", "1%", "--strategy", "masked-greedy"], "knows no noise")]:
        assert words in cli.refusal("create", "--band", "1:10", *flags)
    with refused("INVALID_ARGUMENT"):
        Experiment(server, plants.resonator().spec(max_hidden_mode_risk=float("nan")))
    with sweepless.Client(server.address, spool=cli.spool) as client:
        with pytest.raises(ValueError, match="accuracy is '1 volt'"):
            client.experiment(band_hz=(1, 10), accuracy="1 volt")


def test_python_has_the_findings_the_criteria_and_the_reasons(server, tmp_path):
    plant = plants.structure()
    with sweepless.Client(server.address, spool=tmp_path) as client:
        experiment = client.experiment(band_hz=plant.band_hz, noise_std=0)
        with warnings.catch_warnings(record=True) as caught:
            progress = experiment.run(lambda hz: plant.response([hz])[0].conj()).progress
        assert [finding.kind for finding in progress.findings] == ["phase-sign"]
        assert str(progress.findings[0]) in str(caught[0].message)
        assert [(c.name, c.met) for c in progress.criteria] == [("stable_model", False)]
        assert experiment.measurements()[0].reason == "even-start"
