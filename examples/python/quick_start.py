"""Identifies a tuned circuit. Replace `measure` with a call to your instrument."""

import sweepless


def measure(frequency_hz):
    s = 1j * frequency_hz / 1000
    return 1 / (s * s + 0.02 * s + 1)


with sweepless.Client() as client:
    model = client.experiment(band_hz=(10, 1e5)).run(measure, on_progress=print)

for pole in model.poles:
    if pole.resonance:
        print(f"resonance at {pole.frequency_hz:.1f} Hz, Q = {pole.quality_factor:.1f}")
