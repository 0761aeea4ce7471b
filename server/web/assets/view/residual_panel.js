// The measurements minus the model, against frequency and against time. Noise scatters around zero in
// both. A step or a failed Kramers-Kronig test shows in the first, and a drift or a jump in the second.
import {card, element, fill, retitle} from "./dom.js";
import {formatHertz, formatNumber} from "./format.js";
import {axisOver, prefersLogarithmic} from "./frequency_axis.js";
import {colour, crosses, line, markers, Plot, scale} from "./plot.js";
import {entryCount, entryName, kindOf, magnitudeOf, quantityOf} from "./response.js";
import {legendItems} from "./response_panel.js";

const MAX_RESIDUALS = 1500;
const RESIDUAL_PARTS = [
  ["along", "In magnitude", "model"],
  ["across", "In phase", "measured"],
];
// The longest run that is shown in each unit, the unit in seconds, and its name.
const TIME_UNITS = [
  [300, 1, "s"],
  [18_000, 60, "min"],
  [Infinity, 3600, "h"],
];

export class ResidualPanel {
  #byFrequency = new Plot("residual");
  #byTime = new Plot("residual");
  #legend = element("ul.legend");
  #evaluateAt;
  #spec;
  #entry = 0;
  #residuals = [];
  #updates = 0;

  // `evaluateAt(frequenciesHz, entry)` promises the model's samples there, as far as it has them.
  constructor(evaluateAt) {
    this.#evaluateAt = evaluateAt;
    const plots = element("div.pair", {}, this.#byFrequency.node, this.#byTime.node);
    this.card = card("residuals", "Residuals", this.#legend, plots);
  }

  async update({experiment: {spec}, model, measurements}, entry) {
    const update = ++this.#updates;
    const kept = measurements.filter((stored) => !stored.retracted);
    const stride = Math.ceil(kept.length / MAX_RESIDUALS);
    const hertz = kept.filter((_, i) => i % stride === 0).map((m) => m.measurement.frequency_hz);
    const fitted = model && kept.length > 0 ? await this.#evaluateAt(hertz, entry) : [];
    if (update !== this.#updates || !fitted) return;
    this.#spec = spec;
    this.#entry = entry;
    this.#residuals = residualsOf(spec, kept, entry, fitted);
    this.draw();
  }

  draw() {
    const spec = this.#spec;
    if (!spec) return;
    if (entryCount(spec) > 1) retitle(this.card, `Residuals of ${entryName(spec, this.#entry)}`);
    const all = this.#residuals;
    const band = [spec.min_frequency_hz, spec.max_frequency_hz];
    const axis = axisOver(...band, prefersLogarithmic(spec), []);
    this.#drawAgainst(this.#byFrequency, "frequency", ({hz}) => axis.position(hz), {
      title: "Frequency",
      min: 0,
      max: 1,
      ticks: (built) => axis.ticks(built.maxWidth),
    });
    const {title, place} = clockOf(all);
    const max = Math.max(1, ...all.map(place));
    this.#drawAgainst(this.#byTime, "time", place, {title, min: 0, max});
    const has = (kind) => all.some((residual) => residual.kind === kind);
    fill(
      this.#legend,
      legendItems([
        ["along", "In magnitude"],
        ["measured", "In phase"],
        has("left-out") && ["retracted", "Left out"],
        has("outlier") && ["outlier", "Outlier"],
        ["tolerance", "Tolerance"],
      ]),
    );
  }

  destroy() {
    ++this.#updates;
    for (const plot of [this.#byFrequency, this.#byTime]) plot.destroy();
  }

  #drawAgainst(plot, subject, place, {title, ...range}) {
    const spec = this.#spec;
    const all = this.#residuals.filter((r) => place(r) >= range.min && place(r) <= range.max);
    const absolute = spec.error_measure === "ERROR_MEASURE_ABSOLUTE";
    const [factor, unit] = absolute ? [1, quantityOf(spec).unit] : [100, "%"];
    const ofPeak = spec.error_measure === "ERROR_MEASURE_PEAK_RELATIVE" ? " of peak" : "";
    const tolerance = factor * spec.tolerance;
    // An outlier is pinned to the edge of the plot instead of setting its scale.
    const sizes = all.filter((r) => r.kind !== "outlier").map((r) => Math.hypot(r.along, r.across));
    const max = 1.15 * Math.max(tolerance, factor * Math.max(0, ...sizes));
    const points = (part, kind) =>
      all
        .filter((r) => r.kind === kind)
        .map((r) => ({x: place(r), y: Math.max(-max, Math.min(max, factor * r[part])), r, part}));
    const limit = (y) =>
      line(
        "",
        [range.min, range.max].map((x) => ({x, y})),
        "success",
        {borderDash: [5, 4], borderWidth: 1.5, pointHoverRadius: 0},
      );
    plot.draw({
      label: `Residuals of ${entryName(spec, this.#entry)} against ${subject}`,
      series: [
        ...RESIDUAL_PARTS.flatMap(([part, name, tone]) => [
          markers(name, points(part, "measured"), tone),
          markers(`${name}, left out`, points(part, "left-out"), "surface", {
            borderColor: colour(tone),
            borderWidth: 1.25,
          }),
          crosses(`${name}, outlier`, points(part, "outlier"), "danger"),
        ]),
        limit(tolerance),
        limit(-tolerance),
      ],
      x: scale(title, range),
      y: scale(unit ? `Residual (${unit}${ofPeak})` : "Residual", {min: -max, max}),
      describe: ({r, part}) => [
        `${formatNumber(factor * r[part], 3)} ${unit}`,
        `Index ${r.index}, ${formatHertz(r.hz, 8)}`,
      ],
      placeholder: all.length > 0 ? "" : "No model yet",
    });
  }
}

// Each residual is turned by the model's phase, so that its parts are `along` the model and `across`
// it, and is divided by what the tolerance refers to.
function residualsOf(spec, measurements, entry, fitted) {
  const modelAt = new Map(fitted.map((sample) => [sample.hz, sample]));
  const largest = ({measurement: {real, imag}}) =>
    Math.max(...real.map((re, i) => Math.hypot(re, imag[i])));
  const inUse = measurements.filter((stored) => kindOf(stored) === "measured");
  const peak = inUse.reduce((most, stored) => Math.max(most, largest(stored)), 0) || 1;
  const scaleOf = (stored) =>
    ({
      ERROR_MEASURE_ABSOLUTE: 1,
      ERROR_MEASURE_RELATIVE: Math.max(largest(stored), spec.relative_floor * peak),
      ERROR_MEASURE_RELATIVE_ABOVE_NOISE: largest(stored) || peak,
    })[spec.error_measure] ?? peak;
  return measurements
    .filter((stored) => modelAt.has(stored.measurement.frequency_hz))
    .map((stored) => {
      const {frequency_hz: hz, real, imag, measure_time: time} = stored.measurement;
      const model = modelAt.get(hz);
      const size = magnitudeOf(model);
      const [cos, sin] = size > 0 ? [model.re / size, model.im / size] : [1, 0];
      const [re, im] = [real[entry] - model.re, imag[entry] - model.im];
      return {
        hz,
        index: Number(stored.index),
        seconds: Date.parse(time) / 1000,
        kind: kindOf(stored),
        along: (re * cos + im * sin) / scaleOf(stored),
        across: (im * cos - re * sin) / scaleOf(stored),
      };
    });
}

// The times at which the measurements were taken if all have one, and otherwise their order.
function clockOf(residuals) {
  const seconds = residuals.map((residual) => residual.seconds);
  const start = Math.min(...seconds);
  const span = Math.max(...seconds) - start;
  if (!(span >= 1)) return {title: "Index of the measurement", place: ({index}) => index};
  const [, unit, name] = TIME_UNITS.find(([longest]) => span <= longest);
  return {title: `Time (${name})`, place: (residual) => (residual.seconds - start) / unit};
}
