// The responses of a campaign's units over each other, as Bode plots and in the complex plane.
import {BodeFrame, scaleChoices, usualScales} from "./bode_frame.js";
import {magnitudeScales, phaseScales, phaseTrace} from "./bode_plot.js";
import {card, choice, element, fill} from "./dom.js";
import {counted, formatCount, formatRange} from "./format.js";
import {axisOver} from "./frequency_axis.js";
import {dressLocusCard, locusFrame, locusPlace, locusTitle} from "./locus_plot.js";
import {OverlayPlot} from "./overlay_plot.js";
import {nearestBranch, withUnwrappedPhase} from "./phase.js";
import {decibels, entryCount, entryName, entryTraits, magnitudeOf} from "./response.js";
import {legendItems} from "./response_panel.js";

export class OverlayPanel {
  #plots;
  #legend = element("ul.legend");
  #marked = element("span.marked");
  #frame;
  #locusCard;
  #source;
  #table;
  #options;
  #zoomed = null; // The axis, unless the whole band is shown.
  #curves = new Map(); // UnitCurve messages, by id.
  #loading = false;
  #stale = false;

  // `source.curves(table, entry, axis)` promises the units' UnitCurve messages over the axis, or
  // null if they cannot be had now. `source.entries` limits the choice of entries, if it is set.
  // `source.unitName(id)` gives the element that names a unit. `onPoint` is as for OverlayPlot.
  constructor(table, source, onPoint) {
    this.#table = table;
    this.#source = source;
    const spec = table.extent;
    this.#options = {entry: 0, ...usualScales(spec)};
    this.#plots = this.newPlots(onPoint);
    const entries = source.entries ?? Array.from({length: entryCount(spec)}, (_, i) => i);
    const chooseEntry = (value) => {
      this.#options.entry = Number(value);
      this.#curves = new Map();
      this.#show(this.#zoomed);
    };
    const names = entries.map((entry) => [entry, entryName(spec, entry)]);
    this.#frame = new BodeFrame(
      this.#plots.slice(0, 2),
      [
        entries.length > 1 && choice("Entry", names, 0, chooseEntry),
        scaleChoices(spec, this.#options, () =>
          this.#show(this.#zoomed && this.#axisOver(this.#zoomed.minHz, this.#zoomed.maxHz)),
        ),
      ],
      this.#legend,
      ([from, to]) => this.#show(this.#axis().between(from, to, this.#band())),
      () => this.#show(null),
    );
    this.#frame.surface.append(this.#marked);
    this.#locusCard = card("locus", "", null, this.#plots[2].node);
    this.cards = [this.#frame.card, this.#locusCard];
  }

  get entry() {
    return this.#options.entry;
  }

  update(table) {
    this.#table = table;
    if (this.#curves.size === 0) this.draw();
    this.#loadCurves();
  }

  mark(id) {
    for (const plot of this.#plots) plot.mark(id);
    fill(this.#marked, id !== null && this.#source.unitName(id));
  }

  zoomTo(minHz, maxHz) {
    const band = this.#band();
    const from = band.position(Math.max(minHz, band.minHz));
    this.#show(band.between(from, band.position(maxHz), band));
    this.#frame.surface.focus();
  }

  draw() {
    this.#showLegend(this.drawEntry(this.#plots, this.entry, [...this.#curves.values()]));
    dressLocusCard(this.#locusCard, entryTraits(this.#table.extent, this.entry));
    this.#frame.showZoom(this.#zoomed);
  }

  newPlots(onPoint = () => {}) {
    return ["magnitude", "phase", "nyquist"].map((name) => new OverlayPlot(name, onPoint));
  }

  // Draws any entry, given its UnitCurve messages, on `newPlots()` with the chosen range and scales.
  // Returns the units that have a curve there.
  drawEntry([magnitude, phase, locus], entry, curves) {
    const {extent: spec, units} = this.#table;
    const {inDecibels, unwrapped} = this.#options;
    const axis = this.#axis();
    const scene = {...entryTraits(spec, entry), axis, inDecibels};
    const byId = new Map(curves.map((curve) => [curve.experiment_id, curve]));
    const shown = units
      .filter((unit) => byId.get(unit.experiment_id)?.frequencies_hz.length > 0)
      .map((unit) => {
        const curve = byId.get(unit.experiment_id);
        const samples = withUnwrappedPhase(samplesInView(curve, axis), curve.delay_s);
        return {id: unit.experiment_id, flagged: isSuspect(unit), curve, samples};
      });
    const tracesOf = (pointsOf) =>
      shown.map((unit) => ({id: unit.id, flagged: unit.flagged, points: pointsOf(unit)}));
    // The points just outside the view carry the lines to its edges, but do not set the scale.
    const scaling = (traces) =>
      traces.flatMap(({points}) => points.filter(({sample}) => sample && axis.contains(sample.hz)));
    const heights = (traces) => scaling(traces).map(({y}) => y);
    const subject =
      `${scene.name} of ${counted(shown.length, "unit")}, ` + formatRange(axis.minHz, axis.maxHz);

    const level = inDecibels ? decibels : (size) => size;
    const levels = tracesOf(({samples}) =>
      samples.map((sample) => ({
        x: axis.position(sample.hz),
        y: level(magnitudeOf(sample)),
        sample,
      })),
    );
    magnitude.draw({
      label: `Magnitude of ${subject}`,
      traces: levels,
      ...magnitudeScales(scene, heights(levels)),
      placeholder: shown.length > 0 ? "" : curves.length > 0 ? "No model yet" : "Loading…",
    });
    const phases = tracesOf(({samples}) => phaseTrace(samples, axis, unwrapped));
    if (unwrapped) toCommonBranch(phases);
    phase.draw({
      label: `Phase of ${subject}`,
      traces: phases,
      ...phaseScales(axis, heights(phases)),
    });
    const loci = tracesOf(({samples}) => samples.map(locusPlace(scene)));
    locus.draw({
      label: `${locusTitle(scene)} of ${subject}`,
      traces: loci,
      ...locusFrame(scene, scaling(loci)),
    });
    return shown;
  }

  destroy() {
    this.#table = null;
    for (const plot of this.#plots) plot.destroy();
  }

  #showLegend(shown) {
    const flagged = shown.filter((unit) => unit.flagged).length;
    const coarse = shown.filter(({curve}) => curve.coarse).length;
    const absent = this.#curves.size > 0 ? this.#table.units.length - shown.length : 0;
    fill(
      this.#legend,
      legendItems([
        shown.length > flagged && ["model", counted(shown.length - flagged, "unit")],
        flagged > 0 && ["flagged", `${formatCount(flagged)} flagged`],
        absent > 0 && ["none", `${formatCount(absent)} without a curve here`],
        coarse > 0 && ["none", `${formatCount(coarse)} drawn coarsely`],
      ]),
    );
  }

  #axisOver(minHz, maxHz) {
    return axisOver(minHz, maxHz, this.#options.logarithmic, []);
  }

  #band() {
    return this.#axisOver(this.#table.extent.min_frequency_hz, this.#table.extent.max_frequency_hz);
  }

  #axis() {
    return this.#zoomed ?? this.#band();
  }

  #show(axis) {
    const band = this.#band();
    this.#zoomed = axis && (axis.minHz !== band.minHz || axis.maxHz !== band.maxHz) ? axis : null;
    this.draw();
    this.#loadCurves();
  }

  // One request at a time: a burst of zooms leads to one more, for the last of them.
  async #loadCurves() {
    this.#stale = true;
    if (this.#loading) return;
    this.#loading = true;
    this.#frame.surface.setAttribute("aria-busy", true);
    while (this.#stale && this.#table) {
      this.#stale = false;
      const {entry} = this.#options;
      const curves = await this.#source.curves(this.#table, entry, this.#axis());
      if (!curves || !this.#table || entry !== this.#options.entry) continue;
      this.#curves = new Map(curves.map((curve) => [curve.experiment_id, curve]));
      this.draw();
    }
    this.#frame.surface.removeAttribute("aria-busy");
    this.#loading = false;
  }
}

// Whether a unit is flagged for more than that it is still being measured.
export function isSuspect(unit) {
  return unit.flags.some(({name}) => name !== "measuring");
}

// The samples of a UnitCurve: those on the axis, and one more on each side.
function samplesInView({frequencies_hz: hz, real, imag}, axis) {
  const samples = [];
  for (let i = 0; i < hz.length; ++i) {
    if (hz[i + 1] <= axis.minHz || hz[i - 1] >= axis.maxHz) continue;
    const sample = {hz: hz[i], re: Number(real[i]), im: Number(imag[i])};
    if (Number.isFinite(axis.position(hz[i]) + magnitudeOf(sample))) samples.push(sample);
  }
  return samples;
}

// Units that start on both sides of the cut would otherwise be drawn a whole turn apart.
function toCommonBranch(traces) {
  const reference = traces.at(-1)?.points[0]?.y ?? 0;
  for (const {points} of traces.filter((trace) => trace.points.length > 0)) {
    const turns = nearestBranch(points[0].y, reference) - points[0].y;
    for (const point of points) point.y += turns;
  }
}
