"""The table of resonances: what the server puts in it, and that every client shows it alike."""

import csv
import io
import re

import numpy as np
import pytest

import sweepless
from harness import plants
from harness.experiment import Experiment
from harness.exports import export, tabulate

BAND_HZ = (10, 1e4)


def shape(*values):
    return dict(real=np.real(values).tolist(), imag=np.imag(values).tolist())


def pole(hz, damping=1.0, **more):
    """A real pole unless `damping` is between -1 and 1."""
    omega = 2 * np.pi * hz
    return dict(real=-damping * omega, imag=omega * np.sqrt(1 - damping**2), frequency_hz=hz,
                damping=damping, quality_factor=0.5 / damping, **more)


def resonance(hz, damping, std_hz=0.1, damping_std=1e-4, **more):
    return pole(hz, damping, frequency_std_hz=std_hz, damping_std=damping_std, height=2.34,
                resonance=True, **more)


def ripple(hz, damping=1.0):
    return pole(hz, damping, height=0.01, resonance=False)


@pytest.mark.parametrize("given, cells", [
    (resonance(1234.5678, 0.012345, 0.43, 6e-4), ["1.2346 ± 0.0004 kHz", "1.23 ± 0.06 %", "41"]),
    (resonance(123.45678, 0.012345, 0.0123, 2.4e-5), ["123.457 ± 0.012 Hz", "1.235 ± 0.002 %",
                                                      "40.50"]),
    (resonance(456.7, 0.3, 52, 0.4), ["460 ± 50 Hz", "30 ± 40 %", "2"]),
    (resonance(999.999999, 0.05, 1e-12, 0), ["1.000000 ± 0.000001 kHz", "5.000 ± 0.001 %",
                                             "10.00"]),
    (resonance(5000.00123, 2e-7, 3e-5, 3e-8), ["5.00000123 ± 0.00000003 kHz",
                                               "0.000020 ± 0.000003 %", "2500000"]),
    (resonance(123.45678, 0.012345, "Infinity", "NaN"), ["123.46 Hz", "1.23 %", "40.5"])])
def test_a_row_has_no_more_digits_than_are_known(given, cells):
    row = dict(zip(["Frequency", "Damping", "Q", "Height"], [*cells, "2.3e+00"]))
    assert tabulate([given], BAND_HZ) == ("Resonances", [row], "")


def test_the_note_counts_the_other_poles_and_names_the_unstable():
    _, rows, note = tabulate([ripple(3, -1), ripple(50), ripple(70, 0.001), resonance(100, 0.01),
                              resonance(200, -0.01), ripple(300, 0.6), ripple(2e4, 0.1)], BAND_HZ)
    assert [(row["Q"], row["Stability"]) for row in rows] == [("50.0", ""), ("-", "unstable")]
    assert note == ("Not listed: 2 pairs and 1 real pole that only bend the curve; 1 pair and 1 "
                    "real pole outside the band. Unstable among them: a real pole at 3.00 Hz.")


def test_without_a_resonance_real_poles_near_the_band_are_time_constants():
    lag = pole(1 / (2 * np.pi * 0.0472), frequency_std_hz=0.03, height=12, resonance=False)
    title, rows, note = tabulate([ripple(0.5), lag, ripple(70, 0.001), ripple(1000)], BAND_HZ)
    assert title == "Time constants"
    assert [list(row.values()) for row in rows] == [
        ["47.2 ± 0.4 ms", "3.37 ± 0.03 Hz", "1.2e+01"], ["159 µs", "1.00 kHz", "1.0e-02"]]
    assert note == ("No resonance was found in the band. A row without ± may only bend the curve. "
                    "Not listed: 1 pair that only bends the curve; 1 real pole outside the band.")
    assert tabulate([], BAND_HZ) == ("Resonances", [], "The model has no poles.")


def test_among_many_pairs_only_a_real_pole_that_is_pinned_down_is_a_time_constant():
    lag = pole(20, frequency_std_hz=1, height=12, resonance=False)
    pairs = [ripple(hz, 0.2) for hz in (50, 100, 150)]
    assert [row["Frequency"] for row in tabulate([lag, ripple(30), *pairs], BAND_HZ)[1]] == [
        "20.0 ± 1.0 Hz"]
    assert tabulate([ripple(30), *pairs], BAND_HZ)[1] == []


def test_poles_that_nobody_judged_are_listed_as_such():
    _, rows, note = tabulate([pole(50), pole(100, 0.02), pole(2e4, 0.02)], BAND_HZ)
    assert rows == [dict(Frequency="100.00 Hz", Damping="2.00 %", Q="25.0")]
    assert "not judged" in note and "1 real pole in the band; 1 pair outside the band" in note


@pytest.mark.parametrize("outputs, inputs, cells", [
    (shape(1), shape(1), {}),
    (shape(1, -0.62, 0.3j), shape(1), {"Output shape": "1.00, -0.62, 0.30@90°"}),
    (shape(-0.001, 1), shape(0.01, 1), {"Shape": "0.00, 1.00"}),
    (shape(*np.linspace(-0.9, 1, 16)), shape(0.5, 1),
     {"Output shape": "#16 1.00, #1 -0.90, #15 0.87", "Input shape": "0.50, 1.00"})])
def test_shapes_are_shown_where_there_are_several_ports(outputs, inputs, cells):
    mode = resonance(100, 0.01, output_shape=outputs, input_shape=inputs)
    _, [row], _ = tabulate([mode], BAND_HZ)
    assert dict(list(row.items())[4:]) == cells


def test_the_csv_has_every_pole_with_every_digit():
    mode = resonance(100 / 3, 1 / 70, 1 / 7, output_shape=shape(1, 1j / 3), input_shape=shape(1))
    poles = [pole(1 / 3), ripple(50), mode]
    exported = export(plants.modal([100], 0.05, BAND_HZ, outputs=2), "RESONANCES", poles=poles)
    assert exported.file_name == "dut-resonances.csv"
    rows = list(csv.DictReader(io.StringIO(exported.content.decode())))
    assert [row["resonance"] for row in rows] == ["", "0", "1"]
    for row, given in zip(rows, poles):
        numbers = {name: value for name, value in given.items() if "shape" not in name}
        assert {name: float(text) for name, text in list(row.items())[:9] if text} == numbers
    assert {name: float(text) for name, text in list(rows[2].items())[9:]} == dict(
        output_real_1=1, output_imag_1=0, output_real_2=0, output_imag_2=1 / 3, input_real_1=1,
        input_imag_1=0)


def two_lags():
    omegas = np.array([1 / 20e-3, 1 / 0.5e-3])
    return plants.Plant(np.diag(-omegas), omegas[:, None], np.array([[2.0, 1]]), np.zeros((1, 1)),
                        (1, 1e4))


@pytest.mark.parametrize("plant, title, truth", [
    (plants.modal([50, 300], 0.03, (10, 1000), 3, 2), "Resonances", [50, 300]),
    (two_lags(), "Time constants", [20, 500])], ids=["modes", "lags"])
def test_every_client_shows_the_servers_table(browser, cli, server, plant, title, truth):
    experiment = Experiment(server, plant.spec()).run(plant.noisy(1e-4))
    table = experiment.call("GetModel").resonances
    cells = [list(table.columns), *(list(row.cells) for row in table.rows)]
    assert table.title == title
    values, deviations = np.array([row[0].split()[0:3:2] for row in cells[1:]], float).T
    assert len(values) == len(truth) and (abs(values - truth) < 5 * deviations).all()
    assert (deviations < 0.01 * values).all()

    printed = cli("status", experiment.id).stdout
    with sweepless.Client(server.address, spool=cli.folder) as client:
        model = client.attach(experiment.id).model()
        client.attach(experiment.id).export(cli.folder / "python.csv", format="resonances")
    assert " ".join(str(model.resonances).split()) in " ".join(printed.split())
    lines = str(model.resonances).splitlines()[1:1 + len(cells)]
    assert [re.split(r"  +", line.strip()) for line in lines] == cells
    for shown in model.resonances.poles:
        assert shown.resonance == (title == "Resonances") and shown.height > 0.1
        assert (len(shown.output_shape), len(shown.input_shape)) == plant.d.shape

    cli("export", experiment.id, "--resonances", "cli.csv", "--output", "report.html")
    saved = (cli.folder / "cli.csv").read_text()
    assert saved == (cli.folder / "python.csv").read_text()
    assert [float(row["frequency_hz"]) for row in csv.DictReader(io.StringIO(saved))] == [
        one.frequency_hz for one in model.poles]

    for page in (f"http://{server.http_address}/#/experiments/{experiment.id}",
                 (cli.folder / "report.html").as_uri()):
        browser.driver.get(page)
        browser.wait_for(".resonances td")
        assert browser.texts(".resonances h2, .resonances .note") == [title, table.note]
        assert browser.texts(".resonances :is(th, td):not(.action)") == sum(cells, [])
        browser.click(".resonances button", "Zoom")
        assert browser.series("magnitude", "Model")[-1]["hz"] < plant.band_hz[1] / 5
        assert browser.console_errors() == []


def test_the_papers_strategy_says_that_its_poles_are_not_judged(cli):
    plant = export(plants.resonator(), "JSON").save(cli.folder)
    printed = cli("measure", "--plant", plant, "--strategy", "masked-greedy").stdout
    assert re.search(r"100\.00 Hz +5\.00 % +10\.0\n", printed) and "not judged" in printed


def test_one_file_cannot_be_both_the_response_and_the_resonances(cli):
    assert "both name x.csv" in cli.refusal("measure", "--plant", "rlc", "--output", "x.csv",
                                            "--resonances", "x.csv")
