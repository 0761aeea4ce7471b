"""/metrics and /healthz."""

from prometheus_client.parser import text_string_to_metric_families

from harness import plants
from harness.admin import make_token
from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.postgres import Postgres
from harness.waiting import wait_until


def scrape(gateway):
    """{(name, label value, ...): value}, read by Prometheus's own parser."""
    reply = gateway.get("/metrics")
    assert reply.status == 200
    return {(sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
            for family in text_string_to_metric_families(reply.text) for sample in family.samples}


def test_counts_calls_planning_and_experiments(start_server):
    server = start_server(http=True)
    gateway, plant = Gateway(server), plants.resonator()
    Experiment(server, plant.spec()).run(plant.response)
    gateway.call("CreateExperiment", spec=plant.spec())
    gateway.post("GetModel", dict(experiment_id="absent"))
    gateway.post("GetModel", "{")
    gateway.post("MadeUp", {})

    def counted():
        metrics = scrape(gateway)
        return metrics if ("sweepless_experiments", "measuring") in metrics else None

    metrics = wait_until(counted, "the experiments to be counted")
    assert metrics["sweepless_requests_total", "OK", "CreateExperiment"] == 2
    assert metrics["sweepless_requests_total", "NOT_FOUND", "GetModel"] == 1
    assert metrics["sweepless_requests_total", "INVALID_ARGUMENT", "GetModel"] == 1
    assert not any("MadeUp" in key for key in metrics)
    assert metrics["sweepless_request_duration_seconds_count", "CreateExperiment"] == 2
    assert metrics["sweepless_request_duration_seconds_sum", "CreateExperiment"] > 0
    rounds = metrics["sweepless_requests_total", "OK", "SubmitMeasurements"]
    assert metrics["sweepless_planning_duration_seconds_count",] >= rounds > 1
    assert metrics["sweepless_store_errors_total",] == 0
    states = {key[1]: value for key, value in metrics.items() if key[0] == "sweepless_experiments"}
    assert states == dict(measuring=1, converged=1, noise_limited=0, budget_spent=0)


def test_health_and_metrics_follow_the_store(start_server):
    with Postgres() as postgres:
        gateway = Gateway(start_server(store=postgres.new_database(), http=True))
        assert gateway.get("/healthz").text == "ok\n"

        postgres.stop()
        assert gateway.get("/healthz").is_error(503, "UNAVAILABLE", "store")
        assert gateway.post("ListExperiments", {}).is_error(503, "UNAVAILABLE")
        metrics = scrape(gateway)
        assert metrics["sweepless_store_errors_total",] > 0
        assert ("sweepless_experiments", "measuring") not in metrics

        postgres.start()
        wait_until(lambda: gateway.get("/healthz").status == 200, "health to return")


def test_metrics_need_a_token_for_all_campaigns(start_server, tmp_path):
    whole = make_token(tmp_path / "tokens", "prometheus", "--read-only")
    limited = make_token(tmp_path / "tokens", "guest", "--campaign", "wafer")
    server = start_server("--token-file", tmp_path / "tokens", http=True)
    statuses = [Gateway(server, token).get("/metrics").status for token in (None, limited, whole)]
    assert statuses == [401, 403, 200]
