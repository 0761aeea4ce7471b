"""A campaign as files and plots, from the program and from Python."""

import codecs
import json
import re

import matplotlib
import numpy as np
import pytest

import sweepless
from harness import plants
from harness.experiment import Experiment, measurements
from harness.lots import add_unit, measure_lot, read_csv, short, text_of, unique_name
from harness.rpc import refused

matplotlib.use("Agg")

MEASUREMENTS = "CAMPAIGN_FORMAT_MEASUREMENTS"


@pytest.fixture(scope="module")
def lot(server):
    return measure_lot(server, outputs=2)


@pytest.fixture
def client(server, tmp_path):
    with sweepless.Client(server.address, spool=tmp_path / "spool") as connected:
        yield connected


def data_in(report):
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', report.read_text(), re.DOTALL)[1])


def wordy_lot(server):
    """Three units whose labels make their 40 measurements each take 2.4 MB."""
    name, plant = unique_name(), plants.resonator()
    labels = {f"key{k}": "x" * 1000 for k in range(60)}
    units = [add_unit(server, name, k, plant, labels) for k in range(3)]
    hz = np.geomspace(*plant.band_hz, 40)
    for unit in units:
        unit.submit(hz, plant.response(hz))
    return name, units


def test_the_csv_holds_the_servers_table_with_labels_as_text(cli, server, lot):
    done = cli("export", "--campaign", lot.name, "--output", "lot.csv", "--resonances", "same.txt")
    assert done.stderr.count("No model, and so no values: 1 of 9 units") == 1
    content = (cli.folder / "lot.csv").read_bytes()
    assert content == (cli.folder / "same.txt").read_bytes()
    assert content.startswith(codecs.BOM_UTF8)  # For "Ünï".
    table, rows = server.call("GetCampaign", campaign=lot.name).table, read_csv(content)
    assert [row["experiment_id"] or row["statistic"] for row in rows] == [
        *(unit.experiment_id for unit in table.units), "median", "mean", "std", "min", "max",
        "count"]
    for row, line in zip(rows, [*table.units, *table.statistics]):
        assert None not in row and None not in row.values()
        assert [float(row[column.name]) if row[column.name] else None for column in table.columns
                ] == [cell.value if cell.HasField("value") else None for cell in line.cells]
    assert (rows[0]["flags"], rows[0]["reasons"]) == ("unlike_the_others",
                                                      table.units[0].flags[0].message)
    assert float(rows[0]["mode_1_frequency_std_hz"]) == table.units[0].cells[0].deviation
    notes = {row["experiment_id"]: row["label_note"] for row in rows if row["label_note"]}
    assert {unit: text_of(note) for unit, note in notes.items()} == lot.notes
    assert {note for note in notes.values() if note[0] != "'"} == {"a;'=1\n'@b,c", "Ünï"}


def test_the_measurements_are_all_there_whatever_the_ports(cli, server):
    name, wide, tall = unique_name(), plants.structure(1, 2), plants.structure(2, 1)
    first = Experiment(server, wide.spec(), f"00{name[4:]}", campaign=name, labels={"=a": "01"})
    first.call("SubmitMeasurements", client_id="-rig", measurements=measurements(
        [20, 30], wide.response([20, 30]), entry_noise_std=[0.1, 0.2],
        measure_time={"seconds": 86400}))
    first.call("RetractMeasurements", indices=[1], reason="=loose")
    second = add_unit(server, name, "tall", tall, {"b": "B"}).run(tall.response)
    rows = read_csv(cli("export", "--campaign", name, "--format", "measurements").stdout.encode())
    assert len(rows) == 2 + second.count()
    expected = {"experiment_id": f"'{first.id}", "label_=a": "'01", "label_b": "", "index": "1",
                "frequency_hz": "30", "real_2_1": "", "noise_std_1_2": "0.2", "use": "retracted",
                "measure_time": "1970-01-02T00:00:00Z", "client_id": "'-rig",
                "retraction_reason": "'=loose"}
    assert {key: rows[1][key] for key in expected} == expected
    assert float(rows[1]["imag_1_2"]) == wide.response([30])[0, 0, 1].imag
    for row, stored in zip(rows[2:], second.stored()):
        assert (float(row["real_2_1"]), row["real_1_2"], row["label_b"], row["use"]) == (
            stored.measurement.real[1], "", "B", "used")


def test_a_large_file_comes_in_pieces_that_join_up(cli, client, server):
    name, units = wordy_lot(server)
    piece = server.call("ExportCampaign", campaign=name, format=MEASUREMENTS)
    assert piece.next_page_token and piece.ByteSize() < 4 << 20
    cli("export", "--campaign", name, "--measurements", "all.csv")
    client.campaign(name).export(cli.folder / "python.csv", format="measurements")
    content = (cli.folder / "all.csv").read_bytes()
    assert content == (cli.folder / "python.csv").read_bytes()
    assert [(row["experiment_id"], int(row["index"])) for row in read_csv(content)] == [
        (unit.id, k) for unit in units for k in range(40)]


def test_later_pieces_ignore_a_new_unit_and_refuse_new_columns(server):
    name, units = wordy_lot(server)
    token = server.call("ExportCampaign", campaign=name, format=MEASUREMENTS).next_page_token
    request = dict(campaign=name, format=MEASUREMENTS, page_token=token)
    second = server.call("ExportCampaign", **request)
    add_unit(server, name, "late", plants.structure(2, 2), {"new": "key"})
    assert server.call("ExportCampaign", **request) == second
    units[0].call("UpdateExperiment", labels={"new": "key"})
    with refused("FAILED_PRECONDITION", "export it again"):
        server.call("ExportCampaign", **request)


def test_a_campaign_beyond_a_limit_is_refused_and_the_old_file_stays(cli, client, server):
    name = unique_name()
    for k in range(5):
        add_unit(server, name, k, plants.resonator(), {f"key-{k}-{j}": "" for j in range(64)})
    file = cli.folder / "old.csv"
    file.write_text("old")
    for flag in ("--output", "--measurements"):
        assert "more than 256 different keys" in cli.refusal("export", "--campaign", name, flag,
                                                             file, status=1)
    with pytest.raises(sweepless.FailedPrecondition, match="choose some of its units"):
        client.campaign(name).export(file)
    assert file.read_text() == "old" and not list(cli.folder.glob("*.part"))
    assert len(cli("export", "--campaign", name, "--contains", ".3").stdout.splitlines()) == 2


@pytest.mark.parametrize("arguments, words", [
    (["unit", "--campaign", "lot"], "not both"),
    (["unit", "--measurements", "a.csv"], "--measurements needs --campaign"),
    (["unit", "--format", "measurements"], '--format "measurements" must be'),
    (["--campaign", "lot", "--passive"], "--passive is for one experiment"),
    (["--campaign", "lot", "--points", "9"], "--points is for one experiment"),
    (["--campaign", "lot", "--output", "a.s2p"], "must end in .csv or .html"),
    (["--campaign", "lot", "--format", "spice"], '--format "spice" must be'),
    (["--campaign", "lot", "--output", "a.csv", "--measurements", "a.csv"], "two flags"),
    (["--campaign", "lot", "--output", "nowhere/a.csv"], "cannot write"),
])
def test_the_program_refuses_what_does_not_suit(cli, arguments, words):
    assert words in cli.refusal("export", *arguments)


def test_python_has_the_same_table_and_files(cli, client, lot):
    campaign = client.campaign(lot.name, state=sweepless.State.CONVERGED)
    table = campaign.table()
    assert [short(unit.id) for unit in table.flagged] == ["moved", "missing", "extra"]
    assert table.flagged[0].unusual == ("mode_3_frequency_hz",)
    assert table["mode_4_frequency_hz"] == pytest.approx(
        [lot.modes_hz[unit.id][-1] for unit in table.units], rel=1e-4)
    assert np.isnan(table["mode_1_damping"]).tolist() == [False, True] + [False] * 6
    assert table.spread["mode_2_frequency_hz"]["count"] == 1
    assert f"{lot.name}.moved: Mode 3: the frequency is 12% below" in str(table)
    with pytest.raises(KeyError, match="it has mode_1_frequency_hz"):
        table["mode_9"]
    for name in ("lot.csv", "lot.html"):
        campaign.export(cli.folder / f"python-{name}")
        assert cli.json("export", "--campaign", lot.name, "--state", "converged", "--output",
                        name) == {"files": [name]}
    assert (cli.folder / "lot.csv").read_bytes() == (cli.folder / "python-lot.csv").read_bytes()
    assert data_in(cli.folder / "lot.html") == data_in(cli.folder / "python-lot.html")
    with pytest.raises(ValueError, match="names no format"):
        campaign.export(cli.folder / "lot.mat")
    with pytest.raises(sweepless.NotFound):
        client.campaign("no-such-lot").table()


def test_python_draws_the_units_over_each_other(client, lot):
    campaign, moved = client.campaign(lot.name), f"{lot.name}.moved"
    with pytest.warns(sweepless.SweeplessWarning, match="1 of 9 units have no model"):
        bode, nyquist = campaign.bode((1, 0)), campaign.nyquist((1, 0))
    (top, _), (plane,) = ([{lines.get_label(): lines.get_segments() for lines in axes.collections}
                           for axes in figure.axes] for figure in (bode, nyquist))
    assert len(top["5 units"]) == len(plane["5 units"]) == 5
    hz, level = top[f"{moved} (flagged)"][0].T
    truth = lot.plants[moved].response(hz)[:, 1, 0]
    assert 10 ** (level / 20) == pytest.approx(abs(truth), abs=1e-3)
    assert plane[f"{moved} (flagged)"][0] @ [1, 1j] == pytest.approx(truth, abs=1e-3)
    with pytest.raises(ValueError, match="not in a 2x1 matrix"):
        campaign.bode((0, 1))
    with pytest.raises(sweepless.FailedPrecondition, match="no unit"):
        campaign.nyquist(band_hz=(1e5, 1e6))


def test_a_nyquist_plot_is_round_and_has_an_impedances_axis_upside_down(client):
    plant = plants.modal([100], 1e-3, (10, 1000))
    experiment = client.experiment(band_hz=plant.band_hz, parameter_type="Z", noise_std=0)
    model = experiment.run(lambda hz: plant.response([hz])[0])
    axes, = experiment.nyquist().axes
    curve, measured = (line.get_xydata() @ [1, -1j] for line in axes.lines[:2])
    assert axes.get_ylabel() == "−Im Z (Ω)" and axes.get_aspect() == 1
    assert measured == pytest.approx([m.value.item() for m in experiment.measurements()])
    assert abs(np.diff(curve)).max() < 0.05 * abs(curve).max()
    assert model.nyquist().axes[0].lines[0].get_xydata() @ [1, -1j] == pytest.approx(curve)
