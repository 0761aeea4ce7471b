// What every plot shares: a Chart.js chart in the page's colours, its series and its scales.
import {element} from "./dom.js";
import {formatNumber} from "./format.js";
import {followPaper, isOnPaper} from "./paper.js";

const MAX_MARKERS = 2000; // More than a plot has pixels across, and still quick to draw.
const SINGLE_MARKERS = 200; // Of those, this many are kept for points that stand apart.
const WIDEST_RUN = 1 / 100; // As a share of the plot's width.
const PAPER_PIXEL_RATIO = 2.5; // 240 dots to the inch.

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

// A canvas does not follow the style sheet by itself, so `redraw` is called when that changes.
export function redrawWithStyle(redraw, signal) {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw, {signal});
  followPaper(redraw, signal);
}

export class Plot {
  #chart = null;
  #canvas = element("canvas", {role: "img"});
  #placeholder = element("p.placeholder");
  #backdrop;
  #plugins;

  // `paint(chart)`, if given, draws on the canvas between the grid and the series.
  constructor(name, paint) {
    const beforeDatasetsDraw = (chart) => {
      this.#backdrop?.(chart);
      paint?.(chart);
    };
    this.#plugins = [RULES_PLUGIN, {id: "paint", beforeDatasetsDraw}];
    this.node = element(`div.plot.${name}`, {}, this.#canvas, this.#placeholder);
  }

  // `describe` gives the tooltip's lines for a point; `rules` are x values to mark with a line;
  // `backdrop(chart)` draws a grid of the plot's own.
  draw({label, series, x, y, describe, rules = [], backdrop, placeholder = ""}) {
    this.#backdrop = backdrop;
    this.#canvas.setAttribute("aria-label", label);
    this.#placeholder.textContent = placeholder;
    const data = {datasets: series.filter((dataset) => dataset.data.length > 0)};
    const options = {
      animation: false,
      maintainAspectRatio: false,
      ...(isOnPaper() && {devicePixelRatio: PAPER_PIXEL_RATIO}),
      font: {family: getComputedStyle(document.body).fontFamily},
      layout: {autoPadding: false, padding: {top: 8, right: 12}},
      interaction: {mode: "nearest", intersect: false},
      scales: {x, y},
      plugins: {legend: {display: false}, tooltip: tooltip(describe), rules: {at: rules}},
    };
    Chart.defaults.font.family = options.font.family;
    if (this.#chart) {
      Object.assign(this.#chart, {data, options}).update();
      this.#chart.resize(); // Chart.js would notice a new size only after the printing.
    } else {
      this.#chart = new Chart(this.#canvas, {type: "line", data, options, plugins: this.#plugins});
    }
  }

  // The plotting area, in pixels from the top left of `node`.
  get area() {
    return this.#chart.chartArea;
  }

  destroy() {
    this.#chart?.destroy();
  }
}

const RULES_PLUGIN = {
  id: "rules",
  beforeDatasetsDraw({ctx, chartArea, scales}, _, {at}) {
    ctx.save();
    Object.assign(ctx, {strokeStyle: colour("pending"), lineWidth: 1.5});
    ctx.setLineDash([4, 4]);
    ctx.beginPath();
    for (const value of at) {
      ctx.moveTo(scales.x.getPixelForValue(value), chartArea.top);
      ctx.lineTo(scales.x.getPixelForValue(value), chartArea.bottom);
    }
    ctx.stroke();
    ctx.restore();
  },
};

function tooltip(describe) {
  return {
    displayColors: false,
    padding: 8,
    backgroundColor: colour("text"),
    titleColor: colour("surface"),
    bodyColor: colour("surface"),
    filter: (item, position) => position === 0 && Boolean(item.dataset.label),
    callbacks: {title: ([item]) => item?.dataset.label ?? "", label: (item) => describe(item.raw)},
  };
}

// Options of a linear scale. `ticks`, if given, makes [{value, label}] from the Chart.js scale.
// `format` labels those that have no label.
export function scale(title, {ticks, step, format = (value) => formatNumber(value, 9), ...more}) {
  const labels = new Map();
  const isMinor = (tick) => labels.get(tick?.value) === "";
  return {
    type: "linear",
    title: {display: Boolean(title), text: title, color: colour("muted"), padding: 2},
    grid: {
      color: ({tick}) => colour(isMinor(tick) ? "grid-minor" : "grid"),
      borderColor: colour("border"),
      tickLength: 5,
    },
    ticks: {
      color: colour("muted"),
      font: {size: 11},
      maxRotation: 0,
      autoSkip: !ticks,
      maxTicksLimit: step || ticks ? 1000 : 7,
      stepSize: step,
      includeBounds: false,
      callback: (value) => labels.get(value) ?? format(value),
    },
    afterBuildTicks(built) {
      if (!ticks) return;
      built.ticks = ticks(built);
      labels.clear();
      for (const {value, label} of built.ticks) labels.set(value, label);
    },
    ...more,
  };
}

// [min, max] of the finite values, with a margin; never narrower than `leastSpan`.
export function extent(values, leastSpan = 0) {
  let min = Infinity;
  let max = -Infinity;
  for (const value of values.filter(Number.isFinite)) {
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  if (min > max) return [-1, 1];
  const half = 0.56 * (Math.max(max - min, leastSpan, Math.abs(max) * 1e-6) || 1);
  return [(min + max) / 2 - half, (min + max) / 2 + half];
}

export function line(label, data, colourName, more = {}) {
  return {
    label,
    data,
    order: 2,
    borderColor: colour(colourName),
    backgroundColor: colour(colourName),
    borderWidth: 1.75,
    borderJoinStyle: "round",
    pointRadius: 0,
    clip: 0,
    borderDash: [1e6, 0], // Solid; but Chart.js snaps a line without dashes to whole pixels.
    ...more,
  };
}

export function markers(label, data, colourName, more = {}) {
  const crowded = data.length > 300;
  return line(label, data, colourName, {
    order: crowded ? 3 : 1,
    showLine: false,
    pointRadius: crowded ? 1.75 : data.length > 100 ? 2.25 : 3,
    clip: 6,
    pointHoverRadius: 5,
    borderWidth: 0,
    ...more,
  });
}

export function crosses(label, data, colourName) {
  return markers(label, data, colourName, {
    order: 0,
    pointStyle: "crossRot",
    pointRadius: 6,
    pointHoverRadius: 7,
    borderWidth: 2,
    borderColor: colour(colourName),
  });
}

// The series of measured, set-aside and unused points; `place` gives a sample's {x, y}.
export function measurementSeries(samples, place) {
  const pointsOf = (kind) =>
    thinned(
      samples
        .filter((sample) => sample.kind === kind)
        .map((sample) => ({...place(sample), sample}))
        .filter(({y}) => Number.isFinite(y)),
    );
  const hollow = {borderColor: colour("muted"), borderWidth: 1.5};
  return [
    markers("Measured", pointsOf("measured"), "measured"),
    crosses("Outlier", pointsOf("outlier"), "danger"),
    markers("Left out", pointsOf("left-out"), "surface", hollow),
    markers("Retracted", pointsOf("retracted"), "surface", hollow),
  ];
}

// Keeps the lowest and the highest point of each run of neighbours, so that no peak is lost. A run
// ends where the points stand apart, as the first of an even sweep do on a logarithmic axis.
function thinned(points) {
  if (points.length <= MAX_MARKERS) return points;
  const length = Math.ceil((2 * points.length) / (MAX_MARKERS - SINGLE_MARKERS));
  const [left, right] = extent(points.map(({x}) => x));
  const apart = (a, b) => Math.abs(a.x - b.x) > WIDEST_RUN * (right - left);
  const kept = [];
  let spare = SINGLE_MARKERS;
  for (let start = 0; start < points.length; ) {
    const run = points.slice(start, start + length);
    if (spare > 0 && apart(run[0], run.at(-1))) {
      --spare;
      kept.push(points[start++]);
    } else {
      run.sort((a, b) => a.y - b.y);
      kept.push(run[0], run.at(-1));
      start += length;
    }
  }
  return kept;
}
