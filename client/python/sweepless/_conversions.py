"""A model as an object of SciPy, python-control or scikit-rf. `Model` documents each."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from sweepless._errors import SweeplessWarning
from sweepless._optional import import_optional
from sweepless._results import ComplexArray, RealArray
from sweepless._spec import DEFAULT_REFERENCE_OHM, check_count
from sweepless._state_space import (StateSpace, pade_delay, port_delays_s, sampled_delay,
                                    with_port_filters, without_e)

if TYPE_CHECKING:
    from sweepless._model import Model

_MOST_PADE_ORDER = 100
# About 2% of the response, which is more than a model is usually allowed to be off by itself.
_NOTABLE_PHASE_ERROR_DEGREES = 1.0
# Enough to follow the error of the highest order through all its turns.
_PHASE_CHECKS = 200


def scipy_system(model: Model, ignore_delay: bool) -> Any:
    signal = import_optional("scipy.signal", "scipy", "to_scipy")
    if (delay_s := _longest_delay_s(model)) and not ignore_delay:
        raise ValueError(f"the model has a delay of {delay_s:g} s, which SciPy cannot hold; pass "
                         "ignore_delay=True to leave it out")
    period = {"dt": model.sample_period_s} if model.sample_period_s else {}
    return signal.StateSpace(*_undelayed(model), **period)


def control_system(model: Model, pade_order: int | None, ignore_delay: bool) -> Any:
    control = import_optional("control", "control", "to_control")
    order = check_count("pade_order", pade_order, _MOST_PADE_ORDER)
    if order and ignore_delay:
        raise ValueError("give either pade_order or ignore_delay, not both")
    system = _undelayed(model)
    if _longest_delay_s(model) and not ignore_delay:
        system = with_port_filters(system, *_delay_filters(model, order))
    return control.ss(*system, model.sample_period_s or 0)


def skrf_network(model: Model, frequencies_hz: RealArray) -> Any:
    if model.parameter_type not in ("S", "Y", "Z"):
        raise ValueError("the model is a plain transfer function, but a scikit-rf Network needs S, "
                         "Y or Z parameters; give parameter_type= to Client.experiment or "
                         "Model.load")
    hz = frequencies_hz
    if not (len(hz) and np.isfinite(hz).all() and hz[0] >= 0 and (np.diff(hz) > 0).all()):
        raise ValueError("frequencies_hz must be one or more finite frequencies, ascending from 0 "
                         "or above")
    skrf = import_optional("skrf", "scikit-rf", "to_skrf")
    # A vector of impedances would be read as one for each frequency, if there are as many.
    ohms = model.reference_impedances_ohm if model.parameter_type == "S" else ()
    z0 = np.full((len(hz), len(model.d)), ohms or DEFAULT_REFERENCE_OHM)
    return skrf.Network(frequency=skrf.Frequency.from_f(hz, unit="hz"), z0=z0,
                        s=_scattering(model.response(hz), model.parameter_type))


def _scattering(values: ComplexArray, parameter_type: str) -> ComplexArray:
    """A Network keeps S, whatever it is made from."""
    if parameter_type == "S":
        return values
    sign = 1 if parameter_type == "Z" else -1
    normalised, identity = values / DEFAULT_REFERENCE_OHM ** sign, np.eye(values.shape[-1])
    s: ComplexArray = sign * np.linalg.solve(normalised + identity, normalised - identity)
    return s


def _longest_delay_s(model: Model) -> float:
    return float(max(model.total_delays_s.flat, key=abs))


def _undelayed(model: Model) -> StateSpace:
    system = StateSpace(model.a, model.b, model.c, model.d)
    return system if model.e is None else without_e(system, model.e)


def _delay_filters(model: Model, pade_order: int) -> list[list[StateSpace]]:
    """What stands for the delays of the outputs, and for those of the inputs."""
    sides_s = port_delays_s(model.total_delays_s)
    if model.sample_period_s:
        return [[sampled_delay(delay_s, model.sample_period_s) for delay_s in side_s]
                for side_s in sides_s]
    if not pade_order:
        raise ValueError(f"the model has a delay of {_longest_delay_s(model):g} s, which "
                         "python-control cannot hold; pass pade_order= to approximate it, or "
                         "ignore_delay=True to leave it out")
    error = sum(_pade_error_degrees(side_s.max(), pade_order, model.band_hz[1])
                for side_s in sides_s)
    if error > _NOTABLE_PHASE_ERROR_DEGREES:
        warnings.warn(f"with pade_order={pade_order} the phase is off by up to "
                      f"{min(error, 180):.0f} degrees below {model.band_hz[1]:g} Hz; a higher "
                      "order is closer", SweeplessWarning, stacklevel=4)
    return [[pade_delay(delay_s, pade_order) for delay_s in side_s] for side_s in sides_s]


def _pade_error_degrees(delay_s: float, order: int, highest_hz: float) -> float:
    s = 2j * np.pi * np.linspace(0, highest_hz, _PHASE_CHECKS)
    ratios = pade_delay(delay_s, order).at(s).ravel() * np.exp(s * delay_s)
    return float(np.degrees(np.abs(np.angle(ratios)).max()))
