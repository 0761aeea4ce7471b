"""The table and the curves of a campaign, over gRPC."""

import dataclasses

import numpy as np
import pytest

from harness import plants
from harness.admin import make_token
from harness.experiment import Experiment
from harness.lots import BAND_HZ, add_unit, measure_lot, short, structure, unique_name
from harness.rpc import refused


@pytest.fixture(scope="module")
def lot(server):
    return measure_lot(server, outputs=2)


def table_of(server, campaign, **filters):
    return server.call("GetCampaign", campaign=campaign, **filters).table


def values_in(table, line, suffix):
    return [cell.value if cell.HasField("value") else None
            for column, cell in zip(table.columns, line.cells) if column.name.endswith(suffix)]


def flags_of(table):
    return {short(unit.experiment_id): {flag.name: flag.message for flag in unit.flags}
            for unit in table.units if unit.flags}


def curves_of(server, campaign, ids, **fields):
    return server.call("EvaluateCampaign", campaign=campaign, experiment_ids=ids, **fields).curves


def values_of(curve):
    return np.array(curve.real) + 1j * np.array(curve.imag)


def lags(corners_hz, gain=1.0):
    omega = 2 * np.pi * np.array(corners_hz, float)
    return plants.Plant(-np.diag(omega), omega[:, None], np.full((1, len(omega)), gain),
                        np.zeros((1, 1)), BAND_HZ)


def test_each_mode_keeps_its_column_whatever_a_unit_lacks_or_adds(server, lot):
    table = table_of(server, lot.name)
    for unit in table.units:
        expected = list(lot.modes_hz.get(unit.experiment_id, []))
        for gap in {"extra": [], "missing": [0, 1], "waiting": range(4)}.get(
                short(unit.experiment_id), [1]):
            expected.insert(gap, None)
        assert values_in(table, unit, "frequency_hz") == pytest.approx(expected, rel=1e-4)
    assert values_in(table, table.units[2], "damping") == pytest.approx([0.01] * 4, rel=1e-2)

    top_hz = [modes_hz[-1] for modes_hz in lot.modes_hz.values()]
    spread = {row.name: values_in(table, row, "frequency_hz")[-1] for row in table.statistics}
    assert spread == pytest.approx(dict(
        median=np.median(top_hz), mean=np.mean(top_hz), std=np.std(top_hz, ddof=1),
        min=min(top_hz), max=max(top_hz), count=8), rel=1e-3)
    assert table.notes == ["No model, and so no values: 1 of 9 units."]


def test_flagged_units_come_first_with_the_reason(server, lot):
    table = table_of(server, lot.name)
    assert [short(unit.experiment_id) for unit in table.units] == [
        "moved", "missing", "extra", "waiting", *(f"good-{k}" for k in range(8, 13))]
    flags = flags_of(table)
    assert list(flags.pop("waiting")) == ["measuring"]
    reasons = {name: found["unlike_the_others"] for name, found in flags.items()}
    assert reasons.keys() == {"moved", "missing", "extra"}
    assert reasons["moved"] == "Mode 3: the frequency is 12% below the median."
    assert reasons["missing"].startswith("Mode 1: no resonance at 120.")
    assert reasons["extra"] == "Mode 2: a resonance at 300.0 Hz, which 7 of 8 units lack."
    assert [column.name for unit in table.units for column, cell in zip(table.columns, unit.cells)
            if cell.unusual] == [f"mode_{k}_frequency_hz" for k in (3, 1, 2)]


def test_a_finding_and_an_end_without_convergence_flag_a_unit(server):
    name, plant = unique_name(), plants.structure()
    add_unit(server, name, "good", plant).run(plant.response)
    spent = add_unit(server, name, "spent", plant, max_measurements=6).run(plant.response)
    wired = add_unit(server, name, "conjugate", plant, max_measurements=60)
    wired.run(lambda hz: plant.response(hz).conj())
    flags = flags_of(table_of(server, name))
    assert list(flags) == ["spent", "conjugate"]
    assert flags["spent"]["budget_spent"] in spent.get().progress.message
    assert flags["conjugate"]["phase_sign"] == wired.get().progress.findings[0].message


def test_a_time_constant_that_few_units_have_gets_no_column(server):
    name = unique_name()
    for k, corners in enumerate([[50], [51], [52], [49], [50, 2000]]):
        plant = lags(corners)
        add_unit(server, name, f"unit-{k}", plant, tolerance=1e-5).run(plant.response)
    table = table_of(server, name)
    assert [c.heading for c in table.columns if "time_constant" in c.name] == ["Pole 1"]


def test_plants_without_resonances_get_time_constants_and_magnitudes(server):
    name = unique_name()
    lot = {f"good-{k}": lags([50 + k, 2000 - 10 * k]) for k in range(5)}
    lot |= {"slow": lags([35, 2000]), "weak": lags([52, 1980], gain=0.8)}
    for unit, plant in lot.items():
        add_unit(server, name, unit, plant, tolerance=1e-5).run(plant.response)
    table = table_of(server, name)
    assert table.title == "Time constants and magnitudes"
    for unit in table.units:
        plant = lot[short(unit.experiment_id)]
        assert values_in(table, unit, "time_constant_s") == pytest.approx(-1 / np.diag(plant.a),
                                                                          rel=1e-3)
        assert values_in(table, unit, "0_hz") == pytest.approx(
            abs(plant.response([10, 320, 10_000])).ravel(), rel=1e-3)
    flags = flags_of(table)
    assert flags.keys() == {"slow", "weak"}
    assert "Pole 1: the time constant is 49% above" in flags["slow"]["unlike_the_others"]
    assert "At 10.00 Hz: the magnitude is 20% below" in flags["weak"]["unlike_the_others"]


def test_filters_choose_the_units(server, lot):
    def chosen(**filters):
        return [short(unit.experiment_id) for unit in table_of(server, lot.name, **filters).units]

    assert chosen(labels={"kind": "move"}) == ["moved"]
    assert chosen(state="STATE_MEASURING") == ["waiting"]
    assert chosen(id_contains="good-1") == ["good-10", "good-11", "good-12"]
    with refused("NOT_FOUND", "passes the filters", lot.name):
        chosen(labels={"kind": "none"})
    with refused("NOT_FOUND", "no-such-lot"):
        table_of(server, "no-such-lot")


def test_the_table_is_sent_again_only_after_a_change(server):
    name, plant = unique_name(), plants.resonator()
    first, second = (add_unit(server, name, unit, plant) for unit in "ab")
    version = server.call("GetCampaign", campaign=name).version
    for change in (lambda: first.step(plant.response), lambda: second.call("DeleteExperiment"),
                   lambda: first.call("UpdateExperiment", labels={"a": "b"})):
        reply = server.call("GetCampaign", campaign=name, known_version=version)
        assert not reply.HasField("table")
        change()
        reply = server.call("GetCampaign", campaign=name, known_version=version)
        assert reply.table.units and reply.version != version
        version = reply.version


def test_straight_lines_between_a_curves_points_follow_the_plant(server, lot):
    dense_hz = np.geomspace(*BAND_HZ, 20_000)
    for curve in curves_of(server, lot.name, lot.plants, output_index=1):
        plant, hz = lot.plants[curve.experiment_id], np.array(curve.frequencies_hz)
        assert values_of(curve) == pytest.approx(plant.response(hz)[:, 1, 0], abs=1e-3)
        assert len(hz) < 1000 and not curve.coarse  # It ends before its points are used up.
        drawn = np.interp(np.log(dense_hz), np.log(hz), np.log(abs(values_of(curve))))
        assert abs(drawn - np.log(abs(plant.response(dense_hz)[:, 1, 0]))).max() < 0.03


def test_few_points_keep_every_peak_and_say_that_they_are_coarse(server):
    name = unique_name()
    plant = plants.modal([40, 123.4, 900, 5000], 1e-4, BAND_HZ)
    unit = add_unit(server, name, "sharp", plant).run(plant.response)
    curve, = curves_of(server, name, [unit.id], max_points=50)
    assert len(curve.real) == 50 and curve.coarse
    for peak_hz in (40, 123.4, 900, 5000):
        near = np.isclose(curve.frequencies_hz, peak_hz, rtol=0.01)
        assert abs(values_of(curve))[near].max() == pytest.approx(
            abs(plant.response([peak_hz])).item(), rel=1e-2)
    zoomed, = curves_of(server, name, [unit.id], min_frequency_hz=123, max_frequency_hz=124)
    assert (zoomed.frequencies_hz[0], zoomed.frequencies_hz[-1]) == (123, 124)


def test_units_may_differ_in_ports_band_delay_and_strategy(server):
    name = unique_name()
    delayed = dataclasses.replace(structure([120, 700], outputs=2), delay_s=2e-4)
    narrow = dataclasses.replace(structure([120]), band_hz=(0, 300))
    ids = [add_unit(server, name, "delayed", delayed, delay_s=2e-4).run(delayed.response).id,
           add_unit(server, name, "narrow", narrow).run(narrow.response).id,
           add_unit(server, name, "paper", structure([121]), strategy="STRATEGY_MASKED_GREEDY")
           .run(structure([121]).response).id]
    table = table_of(server, name)
    assert [values_in(table, unit, "frequency_hz") for unit in table.units] == [
        pytest.approx(row, rel=1e-4) for row in ([120, 700], [120, None], [121, None])]
    assert "differ in their bands" in table.notes[-1] and table.extent.outputs == 2
    first, second, _ = curves_of(server, name, ids)
    assert values_of(first) == pytest.approx(delayed.response(first.frequencies_hz)[:, 0, 0],
                                             abs=1e-3)
    assert (first.delay_s, second.frequencies_hz[0], second.frequencies_hz[-1]) == (2e-4, 0, 300)
    assert [bool(c.real) for c in curves_of(server, name, ids, output_index=1)] == [
        True, False, False]


def test_many_curves_come_in_pages_that_any_client_accepts(server, lot):
    ids, token, pages = list(lot.plants) * 70, "", []
    while token or not pages:
        pages.append(server.call("EvaluateCampaign", campaign=lot.name, experiment_ids=ids,
                                 page_token=token))
        token = pages[-1].next_page_token
    assert len(pages) > 1 and max(page.ByteSize() for page in pages) < 4 << 20
    assert [curve.experiment_id for page in pages for curve in page.curves] == ids


def test_a_deadline_ends_the_work_and_frees_the_campaign(server, lot):
    with refused("DEADLINE_EXCEEDED"):
        curves_of(server, lot.name, [f"{lot.name}.waiting"] * 10_000, timeout=0.05)
    assert len(table_of(server, lot.name).units) == 9


def test_a_token_for_one_campaign_gets_no_curve_of_another(start_server, tmp_path):
    file, plant = tmp_path / "tokens", plants.resonator()
    reader = make_token(file, "reader", "--read-only", "--campaign", "mine")
    server = start_server("--token-file", file, token=make_token(file, "owner"))
    for name in ("mine", "not-mine"):
        Experiment(server, plant.spec(), name, campaign=name).run(plant.response)
    client = server.connect(reader)
    curves = curves_of(client, "mine", ["mine", "not-mine", "nobody"])
    assert [bool(curve.real) for curve in curves] == [True, False, False]
    for kind in (1, 2, 3):
        export = client.call("ExportCampaign", campaign="mine", format=kind)
        assert b"not-mine" not in export.content
        with refused("PERMISSION_DENIED", "not-mine"):
            client.call("ExportCampaign", campaign="not-mine", format=kind)


@pytest.mark.parametrize("method, fields, words", [
    ("GetCampaign", dict(campaign=""), "campaign"),
    ("GetCampaign", dict(state=9), "state is 9"),
    ("GetCampaign", dict(labels={"": "a"}), "key of labels"),
    ("EvaluateCampaign", dict(experiment_ids=["a b"]), "experiment_ids[0]"),
    ("EvaluateCampaign", dict(experiment_ids=["a"] * 10_001), "experiment_ids"),
    ("EvaluateCampaign", dict(output_index=-1), "output_index is -1"),
    ("EvaluateCampaign", dict(input_index=32), "input_index is 32"),
    ("EvaluateCampaign", dict(min_frequency_hz=float("nan")), "min_frequency_hz"),
    ("EvaluateCampaign", dict(min_frequency_hz=2, max_frequency_hz=1), "max_frequency_hz is 1"),
    ("EvaluateCampaign", dict(max_points=3), "max_points is 3"),
    ("EvaluateCampaign", dict(page_token="5"), "page_token"),
    ("ExportCampaign", dict(), "format is 0"),
    *(("ExportCampaign", dict(format=kind, page_token="1-x"), "page_token") for kind in (1, 2, 3)),
])
def test_bad_input_is_refused_by_name(server, lot, method, fields, words):
    with refused("INVALID_ARGUMENT", words):
        server.call(method, **{"campaign": lot.name} | fields)
