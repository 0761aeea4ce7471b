"""Small plants whose response is known exactly, and the same arithmetic for returned models."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Plant:
    """H = C (xE - A)^-1 B + D, with x = s or, if `period_s` is set, x = exp(s period_s)."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    band_hz: tuple
    period_s: float = 0.0
    e: np.ndarray = None
    delay_s: float = 0.0
    input_delays_s: tuple = ()
    output_delays_s: tuple = ()

    @classmethod
    def of_model(cls, model):
        """The plant that a sweepless.v1.Model describes."""
        a, b, c, d, e = (np.array(m.values).reshape(m.rows, m.cols)
                         for m in (model.a, model.b, model.c, model.d, model.e))
        return cls(a, b, c, d, (model.min_frequency_hz, model.max_frequency_hz),
                   model.sample_period_s, e if e.size else None, model.delay_s,
                   tuple(model.input_delays_s), tuple(model.output_delays_s))

    def spec(self, **more):
        outputs, inputs = self.d.shape
        return dict(min_frequency_hz=self.band_hz[0], max_frequency_hz=self.band_hz[1],
                    outputs=outputs, inputs=inputs) | more

    def response(self, hz):
        """H at each frequency: an array of frequencies x outputs x inputs."""
        s = 2j * np.pi * np.asarray(hz, float)[:, None, None]
        x = np.exp(s * self.period_s) if self.period_s else s
        e = np.eye(len(self.a)) if self.e is None else self.e
        states = np.linalg.solve(x * e - self.a, np.broadcast_to(self.b, (len(s), *self.b.shape)))
        at_ports_s = np.add.outer(self.output_delays_s or [0], self.input_delays_s or [0])
        return (self.c @ states + self.d) * np.exp(-s * (self.delay_s + at_ports_s))

    def noisy(self, std, seed=0):
        """`response` with complex noise of E|n|^2 = std^2."""
        random = np.random.default_rng(seed)

        def measure(hz):
            h = self.response(hz)
            return h + std * (random.normal(size=(*h.shape, 2)) @ [1, 1j]) / np.sqrt(2)
        return measure

    def error(self, model):
        """A returned model's largest error over the band, relative to the plant's peak."""
        hz = np.geomspace(*self.band_hz, 1000)
        truth = self.response(hz)
        return abs(Plant.of_model(model).response(hz) - truth).max() / abs(truth).max()

    def sampled(self, period_s):
        """The plant behind a zero-order hold. A must be invertible and diagonalizable."""
        values, vectors = np.linalg.eig(self.a)
        a = (vectors * np.exp(values * period_s) @ np.linalg.inv(vectors)).real
        b = np.linalg.solve(self.a, (a - np.eye(len(a))) @ self.b)
        return Plant(a, b, self.c, self.d, self.band_hz, period_s)

    def simulate(self, samples, input_index=0):
        """A sampled plant's outputs x samples, from rest, with one input driven."""
        samples = np.asarray(samples, float)
        values, vectors = np.linalg.eig(self.a)
        residues = self.c @ vectors * np.linalg.solve(vectors, self.b[:, input_index])
        powers = values[:, None] ** np.arange(len(samples) - 1)
        impulse = np.hstack([self.d[:, [input_index]], (residues @ powers).real])
        size = 2 * len(samples)
        spectrum = np.fft.rfft(impulse, size) * np.fft.rfft(samples, size)
        return np.fft.irfft(spectrum, size)[:, :len(samples)]


def modal(modes_hz, damping, band_hz, outputs=1, inputs=1, seed=0):
    """One resonance at each of `modes_hz`, all of about the same height."""
    random = np.random.default_rng(seed)
    order = 2 * len(modes_hz)
    a, b, c = np.zeros((order, order)), np.zeros((order, inputs)), np.zeros((outputs, order))
    for k, omega in enumerate(2 * np.pi * np.asarray(modes_hz, float)):
        a[2 * k:2 * k + 2, 2 * k:2 * k + 2] = [[0, omega], [-omega, -2 * damping * omega]]
        b[2 * k + 1] = 2 * damping * omega * random.uniform(0.5, 1, inputs)
        c[:, 2 * k] = random.uniform(0.5, 1, outputs) * random.choice([-1, 1], outputs)
    return Plant(a, b, c, np.zeros((outputs, inputs)), band_hz)


def resonator():
    """One mode: converges in a few rounds."""
    return modal([100], 0.05, (10, 1000))


def structure(outputs=1, inputs=1):
    """Six lightly damped modes: takes a dozen rounds."""
    return modal([17, 43, 95, 210, 380, 720], 0.02, (10, 1000), outputs, inputs)
