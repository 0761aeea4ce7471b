"""Client for Sweepless, which plans frequency-response measurements.

    with sweepless.Client() as client:
        model = client.experiment("filter", band_hz=(10, 1e5)).run(measure)
"""

from sweepless._campaign import Campaign, CampaignTable, Flag, Unit
from sweepless._client import Client
from sweepless._errors import (AccessDenied, AlreadyExists, Error, FailedPrecondition,
                               InvalidArgument, NotFound, SweeplessWarning, Unavailable,
                               Unmeasurable)
from sweepless._experiment import Experiment
from sweepless._measurements import Measurement, StoredMeasurement
from sweepless._model import Model, Passivity, PassivityViolation
from sweepless._resonances import Pole, ResonanceTable
from sweepless._results import (Criterion, Excitation, Finding, Progress, Response, Shift, State,
                                Timing)
from sweepless._spec import TimeDomain

__version__ = "1.1.0"

__all__ = [
    "AccessDenied", "AlreadyExists", "Campaign", "CampaignTable", "Client", "Criterion", "Error",
    "Excitation", "Experiment", "FailedPrecondition", "Finding", "Flag", "InvalidArgument",
    "Measurement", "Model", "NotFound", "Passivity", "PassivityViolation", "Pole", "Progress",
    "ResonanceTable", "Response", "Shift", "State", "StoredMeasurement", "SweeplessWarning",
    "TimeDomain", "Timing", "Unavailable", "Unit", "Unmeasurable",
]
