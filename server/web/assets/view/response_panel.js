// The Bode plots and the complex plane, with the controls that choose what they show.
import {liveLeases} from "./activity.js";
import {BodeFrame, scaleChoices, usualScales} from "./bode_frame.js";
import {drawMagnitude, drawPhase} from "./bode_plot.js";
import {card, choice, element, fill} from "./dom.js";
import {formatHertz, formatQuantity} from "./format.js";
import {axisOver} from "./frequency_axis.js";
import {drawLocus, dressLocusCard} from "./locus_plot.js";
import {withUnwrappedPhase} from "./phase.js";
import {Plot} from "./plot.js";
import {delayOf, entryTraits, halfWidthHz, measuredSamples, peakHz} from "./response.js";

const HALF_WIDTHS_AROUND_POLE = 10;

// `items` are [style, text]; false ones are left out.
export function legendItems(items) {
  return items.filter(Boolean).map(([style, text]) => element(`li.key-${style}`, {}, text));
}

export class ResponsePanel {
  #plots = this.newPlots();
  #legend = element("ul.legend");
  #locusNote = element("span.note");
  #frame;
  #evaluate;
  #onEntry;
  #now;
  #snapshot = null;
  #options;
  #zoomed = null; // The axis, unless the whole band is shown.
  #samples = [];
  #curve = [];
  #evaluating = false;
  #curveIsStale = false;

  // `evaluate(axis, entry)` promises the model's samples from the start of the band to the end of the
  // axis, or null if they cannot be had now. `onEntry()` is told when another entry was chosen.
  // `now()` gives the time in milliseconds.
  constructor(spec, evaluate, onEntry, now) {
    this.#evaluate = evaluate;
    this.#onEntry = onEntry;
    this.#now = now;
    this.#options = {output: 0, input: 0, ...usualScales(spec)};
    this.#frame = new BodeFrame(
      this.#plots.slice(0, 2),
      this.#controls(spec),
      this.#legend,
      (range) => this.#zoom(range),
      () => this.#show(null),
    );
    this.bodeCard = this.#frame.card;
    this.locusCard = card("locus", "", this.#locusNote, this.#plots[2].node);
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

  newPlots() {
    return ["magnitude", "phase", "nyquist"].map((name) => new Plot(name));
  }

  // Draws any entry, given its model's samples, on `newPlots()` with the chosen range and scales.
  drawEntry([magnitude, phase, locus], entry, curve) {
    const {experiment, model, measurements} = this.#snapshot;
    const {min_frequency_hz: startHz} = this.#spec;
    const noiseStd = experiment.progress.estimated_noise_std ?? this.#spec.noise_std;
    const axis = this.#axis();
    const inView = (samples) => samples.filter(({hz}) => axis.contains(hz));
    const samples = entry === this.entry ? this.#samples : measuredSamples(measurements, entry);
    const scene = {
      ...this.#options,
      ...entryTraits(this.#spec, entry),
      axis,
      curve: inView(withUnwrappedPhase(curve, delayOf(model, entry), startHz, noiseStd)),
      samples: inView(samples),
      pendingHz: this.#pendingHz().filter((hz) => axis.contains(hz)),
      placeholder: model || samples.length > 0 ? "" : "Waiting for the first measurement",
    };
    drawMagnitude(magnitude, scene);
    drawPhase(phase, scene);
    drawLocus(locus, scene);
  }

  draw() {
    this.drawEntry(this.#plots, this.entry, this.#curve);
    const pendingHz = this.#pendingHz();
    const has = (kind) => this.#samples.some((sample) => sample.kind === kind);
    const hidesZero = this.#options.logarithmic && !this.#zoomed && this.#samples[0]?.hz === 0;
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
    const traits = entryTraits(this.#spec, this.entry);
    dressLocusCard(this.locusCard, traits);
    const reference = traits.reflection && traits.referenceOhm;
    this.#locusNote.textContent = [
      reference && `Centre ${formatQuantity(reference, "Ω")}`,
      this.#zoomed && "Zoomed range",
    ]
      .filter(Boolean)
      .join(" · ");
  }

  destroy() {
    this.#snapshot = null;
    for (const plot of this.#plots) plot.destroy();
  }

  get #spec() {
    return this.#snapshot.experiment.spec;
  }

  #pendingHz() {
    const leases = liveLeases(this.#snapshot.experiment, this.#now());
    return leases.flatMap((lease) => lease.frequencies_hz);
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
      const curve = model ? await this.#evaluate(this.#axis(), entry) : [];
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
