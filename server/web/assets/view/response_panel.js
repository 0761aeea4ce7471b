// The Bode and Nyquist plots, with the controls that choose what they show.
import {BodeFrame, scaleChoices, usualScales} from "./bode_frame.js";
import {drawMagnitude, drawPhase} from "./bode_plot.js";
import {card, choice, element, fill} from "./dom.js";
import {formatHertz} from "./format.js";
import {axisOver} from "./frequency_axis.js";
import {drawNyquist} from "./plane_plots.js";
import {Plot} from "./plot.js";
import {delayOf, entryName, halfWidthHz, measuredSamples, peakHz, quantityOf} from "./response.js";

const HALF_WIDTHS_AROUND_POLE = 10;

// `items` are [style, text]; false ones are left out.
export function legendItems(items) {
  return items.filter(Boolean).map(([style, text]) => element(`li.key-${style}`, {}, text));
}

export class ResponsePanel {
  #magnitude = new Plot("magnitude");
  #phase = new Plot("phase");
  #nyquist = new Plot("nyquist");
  #legend = element("ul.legend");
  #nyquistNote = element("span.note");
  #frame;
  #evaluate;
  #onEntry;
  #snapshot = null;
  #options;
  #zoomed = null; // The axis, unless the whole band is shown.
  #samples = [];
  #curve = [];
  #evaluating = false;
  #curveIsStale = false;

  // `evaluate(axis, entry, model)` promises the model's samples over the axis, or null if they
  // cannot be had now. `onEntry()` is told when another entry was chosen.
  constructor(spec, evaluate, onEntry) {
    this.#evaluate = evaluate;
    this.#onEntry = onEntry;
    this.#options = {output: 0, input: 0, ...usualScales(spec)};
    this.#frame = new BodeFrame(
      [this.#magnitude, this.#phase],
      this.#controls(spec),
      this.#legend,
      (range) => this.#zoom(range),
      () => this.#show(null),
    );
    this.bodeCard = this.#frame.card;
    this.nyquistCard = card("locus", "Nyquist", this.#nyquistNote, this.#nyquist.node);
  }

  // The chosen entry's position, row by row.
  get entry() {
    return this.#options.output * this.#spec.inputs + this.#options.input;
  }

  async update(snapshot) {
    this.#snapshot = snapshot;
    this.#samples = measuredSamples(snapshot.measurements, this.entry);
    if (this.#curve.length === 0) this.draw();
    await this.#refreshCurve();
  }

  zoomToPole(pole) {
    const limits = this.#limits();
    const reach = HALF_WIDTHS_AROUND_POLE * Math.max(halfWidthHz(pole), 1e-9 * peakHz(pole));
    // A real pole has no peak, so it gets a decade on each side of its corner.
    const lowHz = pole.imag > 0 ? peakHz(pole) - reach : pole.frequency_hz / 10;
    const from = limits.position(Math.max(limits.minHz, lowHz));
    const to = limits.position(Math.min(limits.maxHz, peakHz(pole) + reach));
    this.#show(limits.between(from, to, limits));
    this.#frame.surface.focus();
  }

  draw() {
    const {experiment, model} = this.#snapshot;
    const axis = this.#axis();
    const isShown = ({hz}) => axis.contains(hz);
    const pendingHz = experiment.leases.flatMap((lease) => lease.frequencies_hz);
    const scene = {
      ...this.#options,
      axis,
      name: entryName(this.#spec, this.entry),
      unit: quantityOf(this.#spec).unit,
      delayS: delayOf(model, this.entry),
      curve: this.#curve.filter(isShown),
      samples: this.#samples.filter(isShown),
      pendingHz: pendingHz.filter((hz) => axis.contains(hz)),
      placeholder: model || this.#samples.length > 0 ? "" : "Waiting for the first measurement",
    };
    drawMagnitude(this.#magnitude, scene);
    drawPhase(this.#phase, scene);
    drawNyquist(this.#nyquist, scene);

    const has = (kind) => this.#samples.some((sample) => sample.kind === kind);
    const hidesZero = axis.logarithmic && !this.#zoomed && this.#samples[0]?.hz === 0;
    fill(
      this.#legend,
      legendItems([
        ["model", "Model"],
        this.#curve.some(({radius}) => radius >= 0) && ["band", "95% band"],
        ["measured", hidesZero ? "Measured (0 Hz is on the linear axis)" : "Measured"],
        has("outlier") && ["outlier", "Outlier"],
        has("left-out") && ["retracted", "Left out"],
        has("retracted") && ["retracted", "Retracted"],
        pendingHz.length > 0 && ["pending", pendingText(pendingHz)],
      ]),
    );
    this.#frame.showZoom(this.#zoomed);
    this.#nyquistNote.textContent = this.#zoomed ? "Zoomed range" : "";
  }

  destroy() {
    this.#snapshot = null;
    for (const plot of [this.#magnitude, this.#phase, this.#nyquist]) plot.destroy();
  }

  get #spec() {
    return this.#snapshot.experiment.spec;
  }

  #controls(spec) {
    const port = (label, key, count) =>
      count > 1 &&
      choice(
        label,
        Array.from({length: count}, (_, i) => [i, `${label} ${i + 1}`]),
        0,
        (value) => {
          this.#options[key] = Number(value);
          this.#curve = [];
          this.update(this.#snapshot);
          this.#onEntry();
        },
      );
    const rescale = () =>
      this.#show(
        this.#zoomed &&
          axisOver(
            this.#zoomed.minHz,
            this.#zoomed.maxHz,
            this.#options.logarithmic,
            this.#samples,
          ),
      );
    return [
      port("Output", "output", spec.outputs),
      port("Input", "input", spec.inputs),
      scaleChoices(spec, this.#options, rescale),
    ];
  }

  #axis() {
    const {min_frequency_hz: minHz, max_frequency_hz: maxHz} = this.#spec;
    return this.#zoomed ?? axisOver(minHz, maxHz, this.#options.logarithmic, this.#samples);
  }

  // How far one can zoom out: the band, and any measurement outside it.
  #limits() {
    const {logarithmic} = this.#options;
    const lowestHz = this.#samples.find(({hz}) => hz > 0 || !logarithmic)?.hz ?? Infinity;
    return axisOver(
      Math.min(this.#spec.min_frequency_hz, lowestHz),
      Math.max(this.#spec.max_frequency_hz, this.#samples.at(-1)?.hz ?? 0),
      logarithmic,
      this.#samples,
    );
  }

  #zoom([from, to]) {
    this.#show(this.#axis().between(from, to, this.#limits()));
  }

  #show(axis) {
    this.#zoomed = null;
    const band = this.#axis();
    if (axis && (axis.minHz !== band.minHz || axis.maxHz !== band.maxHz)) this.#zoomed = axis;
    this.draw();
    this.#refreshCurve();
  }

  // One evaluation at a time: a burst of zooms leads to one more, for the last of them.
  async #refreshCurve() {
    this.#curveIsStale = true;
    if (this.#evaluating) return;
    this.#evaluating = true;
    this.#frame.surface.setAttribute("aria-busy", true);
    while (this.#curveIsStale && this.#snapshot) {
      this.#curveIsStale = false;
      const {entry} = this;
      const {model} = this.#snapshot;
      const curve = model ? await this.#evaluate(this.#axis(), entry, model) : [];
      if (!this.#snapshot || entry !== this.entry) continue;
      this.#curve = curve ?? this.#curve;
      this.draw();
    }
    this.#frame.surface.removeAttribute("aria-busy");
    this.#evaluating = false;
  }
}

function pendingText(pendingHz) {
  return pendingHz.length > 2
    ? `${pendingHz.length} pending`
    : `Pending: ${pendingHz.map((hz) => formatHertz(hz)).join(", ")}`;
}
