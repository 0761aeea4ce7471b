// One entry of a response matrix: its name, its unit and its values.
//
// A sample is {hz, re, im}, with `radius` if it is the model's and has an uncertainty, and with
// `kind` ("measured", "outlier", "left-out" or "retracted") if it was submitted.

const QUANTITIES = {
  PARAMETER_TYPE_S: {symbol: "S", unit: "", name: "S parameters"},
  PARAMETER_TYPE_Y: {symbol: "Y", unit: "S", name: "Admittance"},
  PARAMETER_TYPE_Z: {symbol: "Z", unit: "Ω", name: "Impedance"},
};

export function quantityOf(spec) {
  return QUANTITIES[spec.parameter_type] ?? {symbol: "H", unit: "", name: "Transfer function"};
}

export function entryCount(spec) {
  return spec.outputs * spec.inputs;
}

// S21 for the entry at this position, row by row.
export function entryName(spec, entry) {
  const {symbol} = quantityOf(spec);
  if (entryCount(spec) === 1 && symbol !== "S") return symbol;
  const separator = Math.max(spec.outputs, spec.inputs) > 9 ? "," : "";
  return `${symbol}${Math.floor(entry / spec.inputs) + 1}${separator}${(entry % spec.inputs) + 1}`;
}

// What the plots need to know of an entry: {name, unit, reflection, referenceOhm}.
export function entryTraits(spec, entry) {
  const {symbol, unit} = quantityOf(spec);
  const port = entry % spec.inputs;
  const ohms = spec.reference_impedances_ohm;
  return {
    name: entryName(spec, entry),
    unit,
    reflection: symbol === "S" && port === Math.floor(entry / spec.inputs),
    referenceOhm: ohms[port] ?? ohms[0],
  };
}

export function withUnit(title, unit) {
  return unit ? `${title} (${unit})` : title;
}

export function magnitudeOf({re, im}) {
  return Math.hypot(re, im);
}

export function degreesOf({re, im}) {
  return (Math.atan2(im, re) * 180) / Math.PI;
}

export function decibels(magnitude) {
  return 20 * Math.log10(magnitude);
}

export function kindOf(stored) {
  if (stored.retracted) return "retracted";
  if (stored.left_out) return "left-out";
  return stored.outlier ? "outlier" : "measured";
}

// From StoredMeasurement messages, by ascending frequency.
export function measuredSamples(measurements, entry) {
  return measurements
    .map((stored) => ({
      hz: stored.measurement.frequency_hz,
      re: stored.measurement.real[entry],
      im: stored.measurement.imag[entry],
      kind: kindOf(stored),
    }))
    .sort((a, b) => a.hz - b.hz);
}

// From ResponsePoint messages. A point on a pole is not finite, and is left out.
export function modelSamples(points, position) {
  return points
    .map((point) => ({
      hz: point.frequency_hz,
      re: Number(point.real[position]),
      im: Number(point.imag[position]),
      radius: Number(point.uncertainty[position] ?? NaN),
    }))
    .filter((sample) => Number.isFinite(magnitudeOf(sample)));
}

// The whole delay of an entry, known and found, in seconds.
export function delayOf(model, entry) {
  if (!model) return 0;
  const atOutput = model.output_delays_s[Math.floor(entry / model.d.cols)] ?? 0;
  return model.delay_s + atOutput + (model.input_delays_s[entry % model.d.cols] ?? 0);
}

// Half the half-power width of a pole's peak, in hertz.
export function halfWidthHz(pole) {
  return Math.abs(pole.real) / (2 * Math.PI);
}

export function peakHz(pole) {
  return pole.imag / (2 * Math.PI);
}
