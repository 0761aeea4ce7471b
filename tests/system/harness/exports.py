"""Exports a given plant as if it were an experiment's model, and simulates the result."""

import base64
import json
import re
import subprocess
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from harness.paths import BIN_DIR
from harness.waiting import PATIENCE_S


class Refusal(Exception):
    """The export failed; the text starts with the name of its status."""


@dataclass
class Exported:
    content: bytes
    file_name: str
    warnings: list

    def save(self, folder):
        (folder / self.file_name).write_bytes(self.content)
        return folder / self.file_name


def model_fields(plant):
    """The plant as the JSON of a sweepless.v1.Model."""
    poles = scipy.linalg.eigvals(plant.a, plant.e) if len(plant.a) else np.array([])
    poles = poles[np.isfinite(poles) & (poles.imag >= 0)]
    poles = np.log(poles) / plant.period_s if plant.period_s else poles
    matrices = {name: getattr(plant, name) for name in "abcde" if getattr(plant, name) is not None}
    return dict(
        {name: dict(rows=m.shape[0], cols=m.shape[1], values=m.ravel().tolist())
         for name, m in matrices.items()},
        sample_period_s=plant.period_s, delay_s=plant.delay_s, stable=bool(all(poles.real < 0)),
        input_delays_s=plant.input_delays_s, output_delays_s=plant.output_delays_s,
        min_frequency_hz=plant.band_hz[0], max_frequency_hz=plant.band_hz[1],
        poles=[dict(real=s.real, imag=s.imag, frequency_hz=abs(s) / (2 * np.pi)) for s in poles])


def _drive(messages, *arguments):
    done = subprocess.run([BIN_DIR.parent / "tests" / "export_driver", *arguments], text=True,
                          input="\n".join(map(json.dumps, messages)), capture_output=True,
                          timeout=PATIENCE_S)
    if done.returncode == 1:
        raise Refusal(done.stderr)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def export(plant, kind, parameter="PLAIN", references=(), name="dut", state="CONVERGED", poles=None,
           **request):
    """`poles`, as the JSON of sweepless.v1.Pole, stand in for the plant's own."""
    experiment = dict(experiment_id=name, progress=dict(state=f"STATE_{state}"), spec=dict(
        parameter_type=f"PARAMETER_TYPE_{parameter}", reference_impedances_ohm=list(references)))
    model = model_fields(plant) | (dict(poles=poles) if poles else {})
    reply = _drive([experiment, model, dict(request, format=f"EXPORT_FORMAT_{kind}")])
    return Exported(base64.b64decode(reply["content"]), reply["fileName"],
                    reply.get("warnings", []))


def tabulate(poles, band_hz):
    """The title, the rows as dictionaries by column, and the note of the table of `poles`."""
    model = dict(poles=poles, min_frequency_hz=band_hz[0], max_frequency_hz=band_hz[1])
    table = _drive([{}, model, {}], "table")
    rows = [dict(zip(table["columns"], row["cells"], strict=True)) for row in table.get("rows", [])]
    return table["title"], rows, table.get("note", "")


def ngspice(subcircuit, elements, analysis, vectors):
    """Runs the file's subcircuit as X1 among `elements`. Returns the columns of the results."""
    name, *pins = re.search(r"^\.subckt (.*)", subcircuit.read_text(), re.M)[1].split()
    results = subcircuit.parent / "results.txt"
    results.unlink(missing_ok=True)
    deck = ["test bench", f".include {subcircuit.name}", f"X1 {' '.join(pins)} {name}", *elements,
            ".control", "set num_threads=1", "set wr_singlescale", "set numdgt=16",
            "set appendwrite",
            *(f"{step}\nwrdata {results.name} {' '.join(vectors)}" for step in analysis),
            "quit", ".endc", ".end"]
    (subcircuit.parent / "bench.cir").write_text("\n".join(deck) + "\n")
    done = subprocess.run(["ngspice", "-b", "bench.cir"], cwd=subcircuit.parent, text=True,
                          capture_output=True, timeout=PATIENCE_S)
    assert not re.search("error|warning|singular", done.stdout + done.stderr, re.I), done
    return np.loadtxt(results, ndmin=2).T


def simulate_ac(subcircuit, hz, shape, parameter="PLAIN", references=()):
    """The subcircuit's S, Y, Z or plain response, by one AC run for each input.

    The pin `ref` is held at a voltage of its own, which must not matter.
    """
    outputs, inputs = shape
    analysis = [f"ac lin 1 {f!r} {f!r}" for f in hz]
    ohms = np.broadcast_to(references or 50.0, inputs)
    response = np.zeros((len(hz), *shape), complex)
    for driven in range(inputs):
        elements = ["Vref ref 0 dc 0 ac " + ("0" if parameter in ("PLAIN", "Z") else "0.25")]
        for k in range(inputs):
            level, n = f"dc 0 ac {int(k == driven)}", k + 1
            elements += {"PLAIN": [f"V{n} in{n} ref {level}"], "Y": [f"V{n} p{n} ref {level}"],
                         "Z": [f"I{n} ref p{n} {level}"],
                         "S": [f"V{n} s{n} ref {level}", f"R{n} s{n} p{n} {ohms[k]}"]}[parameter]
        probe = {"PLAIN": "v(out{},ref)", "Y": "i(V{})"}.get(parameter, "v(p{},ref)")
        columns = ngspice(subcircuit, elements, analysis,
                          [probe.format(k + 1) for k in range(outputs)])
        seen = (columns[1::2] + 1j * columns[2::2]).T
        if parameter == "S":
            seen = 2 * seen * np.sqrt(ohms[driven] / ohms) - np.eye(inputs)[driven]
        response[:, :, driven] = -seen if parameter == "Y" else seen
    return response
