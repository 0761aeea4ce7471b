"""The way in."""

from __future__ import annotations

import dataclasses
import os
import socket
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from numpy.typing import ArrayLike

from sweepless._campaign import Campaign
from sweepless._connection import Connection, FilePath, channel_credentials
from sweepless._errors import NotFound
from sweepless._experiment import Experiment
from sweepless._outbox import default_spool
from sweepless._results import State
from sweepless._spec import (ErrorMeasure, Labels, ParameterType, TimeDomain, cost_of, enum_name,
                             label_texts, matrix_to_proto, real_list, tolerance_and_measure)
from sweepless.v1 import experiment_pb2, spec_pb2
from sweepless.v1 import planner_pb2 as api


class Client:
    """A connection to a Sweepless server. Threads may share it.

    Args:
        server: HOST:PORT. The default is $SWEEPLESS_SERVER, or 127.0.0.1:7780.
        token: A bearer token. The default is $SWEEPLESS_TOKEN.
        tls: Encrypt the connection. Any of the next three implies it.
        tls_ca: PEM file of the authority to trust, in place of the public ones. The default is
            $SWEEPLESS_TLS_CA.
        tls_cert, tls_key: PEM files of a client certificate. The defaults are
            $SWEEPLESS_CLIENT_CERT and $SWEEPLESS_CLIENT_KEY.
        insecure: Allow a token to travel unencrypted to another machine.
        client_id: Names this rig. The default is $SWEEPLESS_CLIENT_ID, or the host's name. Rigs
            that share an experiment need different names.
        timeout_s: The deadline of each call.
        patience_s: How long an outage may last before a call raises `Unavailable`.
        spool: The folder where submissions wait until the server has confirmed them.
    """

    def __init__(self, server: str | None = None, *, token: str | None = None, tls: bool = False,
                 tls_ca: FilePath | None = None, tls_cert: FilePath | None = None,
                 tls_key: FilePath | None = None, insecure: bool = False,
                 client_id: str | None = None, timeout_s: float = 120, patience_s: float = 300,
                 spool: FilePath | None = None) -> None:
        tls_ca = tls_ca or os.environ.get("SWEEPLESS_TLS_CA") or None
        tls_cert = tls_cert or os.environ.get("SWEEPLESS_CLIENT_CERT") or None
        tls_key = tls_key or os.environ.get("SWEEPLESS_CLIENT_KEY") or None
        encrypted = tls or tls_ca or tls_cert or tls_key
        self._connection = Connection(
            server or os.environ.get("SWEEPLESS_SERVER") or "127.0.0.1:7780",
            channel_credentials(tls_ca, tls_cert, tls_key) if encrypted else None,
            (os.environ.get("SWEEPLESS_TOKEN", "") if token is None else token).strip(),
            insecure, timeout_s, patience_s)
        self._client_id = client_id or os.environ.get("SWEEPLESS_CLIENT_ID") or socket.gethostname()
        self._spool = default_spool() if spool is None else Path(spool).absolute()

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def experiment(
        self,
        experiment_id: str | None = None,
        *,
        like: str | Experiment | None = None,
        band_hz: tuple[float, float] | None = None,
        outputs: int | None = None,
        inputs: int | None = None,
        accuracy: str | float | None = None,
        tolerance: float | None = None,
        error_measure: ErrorMeasure | None = None,
        max_measurements: int | None = None,
        strategy: Literal["verified", "masked-greedy"] | None = None,
        point_time: str | float | None = None,
        noise_std: float | None = None,
        candidates_hz: ArrayLike | None = None,
        time_domain: TimeDomain | None = None,
        delay_s: float | None = None,
        estimate_delay: bool | None = None,
        parameter_type: ParameterType | None = None,
        reference_impedances_ohm: ArrayLike | None = None,
        max_hidden_mode_risk: float | None = None,
        min_damping: float | None = None,
        allow_unstable: bool | None = None,
        passive: bool | None = None,
        relative_floor: float | None = None,
        mask_beta: float | None = None,
        feedthrough: ArrayLike | None = None,
        campaign: str = "",
        labels: Labels | None = None,
    ) -> Experiment:
        """Creates an experiment, or attaches to the one that has this id and these settings.

        The settings are the fields of `sweepless.v1.Spec`, and None means the server's default.
        `band_hz` may be left out where `candidates_hz` spans it. `accuracy`, such as "1%" or
        "0.1dB", asks for that at every frequency, or for the noise where that is larger.
        `estimate_delay` finds a delay for each input and output, beyond the known `delay_s`.
        `passive` makes a model of S, Y or Z passive at every frequency. The values of `labels` are
        text or numbers, and come back as text.

        `like`, an experiment or its id, is an earlier unit of the same design to start from. None
        then means its setting, so no band is needed. `point_time`, such as "1s+2cycles", "500ms"
        or a number of seconds, says how long a point takes; the planner then saves time.
        """
        reference_id = like.id if isinstance(like, Experiment) else like
        if reference_id is not None and not (isinstance(reference_id, str) and reference_id):
            raise ValueError(f"like is {like!r}, but must be an experiment or its id")
        candidates = real_list(candidates_hz, "candidates_hz")
        band = real_list(band_hz, "band_hz")
        if not band and reference_id:
            band = [0, 0]
        elif not band and candidates:
            band = [min(candidates), max(candidates)]
        if len(band) != 2:
            raise ValueError("band_hz must be the lowest and the highest frequency, such as "
                             "(10, 1e5); to use an experiment as it is, call attach()")
        tolerance, measure = tolerance_and_measure(accuracy, tolerance, error_measure)
        spec = spec_pb2.Spec(
            min_frequency_hz=band[0], max_frequency_hz=band[1], outputs=outputs, inputs=inputs,
            tolerance=tolerance, max_measurements=max_measurements, noise_std=noise_std,
            candidate_frequencies_hz=candidates, delay_s=delay_s, min_damping=min_damping,
            allow_unstable=bool(allow_unstable), relative_floor=relative_floor, mask_beta=mask_beta,
            estimate_delay=bool(estimate_delay), passive=bool(passive),
            reference_experiment_id=reference_id,
            cost=None if point_time is None else cost_of(point_time),
            strategy=strategy and enum_name(spec_pb2.Strategy, "strategy", strategy),
            error_measure=measure, max_hidden_mode_risk=max_hidden_mode_risk,
            parameter_type=parameter_type and enum_name(spec_pb2.ParameterType, "parameter_type",
                                                        parameter_type),
            reference_impedances_ohm=real_list(reference_impedances_ohm,
                                               "reference_impedances_ohm"),
            time_domain=None if time_domain is None else dataclasses.asdict(time_domain),
            feedthrough=None if feedthrough is None else matrix_to_proto(feedthrough,
                                                                         "feedthrough"))
        if reference_id:
            self._check_not_switched_off(reference_id, delay_s=delay_s, passive=passive,
                                         estimate_delay=estimate_delay,
                                         allow_unstable=allow_unstable)
        # An id made up here, and not by the server, keeps a retry from creating a second one.
        experiment_id = experiment_id or f"{time.strftime('%Y%m%d')}-{uuid.uuid4().hex[:8]}"
        request = api.CreateExperimentRequest(experiment_id=experiment_id, spec=spec,
                                              campaign=campaign, labels=label_texts(labels))
        return self._wrap(self._connection.call(request, api.CreateExperimentResponse).experiment)

    def attach(self, experiment_id: str) -> Experiment:
        """An experiment that exists already, whatever its settings."""
        request = api.GetExperimentRequest(experiment_id=experiment_id)
        return self._wrap(self._connection.call(request, api.GetExperimentResponse).experiment)

    def list_experiments(self, *, campaign: str | None = None,
                         labels: Labels | None = None, state: State | None = None,
                         id_contains: str = "") -> Iterator[experiment_pb2.Experiment]:
        """The experiments that pass every filter, newest first."""
        request = api.ListExperimentsRequest(campaign=campaign, labels=label_texts(labels),
                                             state=f"STATE_{state.name}" if state else None,
                                             id_contains=id_contains)
        for page in self._connection.pages(request, api.ListExperimentsResponse):
            yield from page.experiments

    def list_campaigns(self, campaign: str | None = None
                       ) -> Iterator[experiment_pb2.CampaignSummary]:
        """The counts of each campaign's experiments, or of just one's."""
        request = api.ListCampaignsRequest(campaign=campaign)
        for page in self._connection.pages(request, api.ListCampaignsResponse):
            yield from page.campaigns

    def campaign(self, name: str, *, labels: Labels | None = None,
                 state: State | None = None, id_contains: str = "") -> Campaign:
        """The units of a campaign that pass every filter, to compare, to plot and to export."""
        return Campaign(self._connection, name, labels, state, id_contains)

    def _check_not_switched_off(self, reference_id: str, **settings: float | None) -> None:
        """On the wire False and 0 mean unset, so the reference's value would quietly win."""
        if not (off := [name for name, value in settings.items() if value == 0]):
            return
        try:
            inherited = self.attach(reference_id).spec
        except NotFound:  # The experiment may exist already, and need it no longer.
            return
        for name in off:
            if getattr(inherited, name):
                raise ValueError(f"{name} is {settings[name]}, but like= takes it from "
                                 f"{reference_id}, where it is {getattr(inherited, name)}, and "
                                 "cannot switch it off")

    def _wrap(self, experiment: experiment_pb2.Experiment) -> Experiment:
        return Experiment(self._connection, experiment, self._client_id, self._spool)
