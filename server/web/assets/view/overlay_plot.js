// A plot of many curves. Chart.js draws only the axes: a thousand series would take it seconds.
import {element} from "./dom.js";
import {colour, Plot} from "./plot.js";

const POINTER_REACH_PX = 12;
const FAR_PX = 1e5; // A canvas drops a line that ends much farther out.

// A trace is {id, flagged, points}, with points {x, y}. One that is not finite leaves a gap.
export class OverlayPlot extends Plot {
  #marker = element("canvas.marker");
  #traces = [];
  #pixels = []; // For each trace: x, y, x, y, …
  #markedId = null;

  // `onPoint(id, clicked)` is told of the trace under the pointer; `id` is null for none.
  constructor(name, onPoint) {
    super(name, (chart) => this.#paint(chart));
    this.node.append(this.#marker);
    for (const type of ["pointermove", "click"]) {
      this.node.addEventListener(type, ({clientX, clientY}) => {
        const {left, top} = this.node.getBoundingClientRect();
        onPoint(this.#nearest(clientX - left, clientY - top)?.id ?? null, type === "click");
      });
    }
    this.node.addEventListener("pointerleave", () => onPoint(null, false));
  }

  // The other members of the argument are those of Plot.draw.
  draw({traces, ...rest}) {
    this.#traces = traces;
    super.draw({...rest, series: [], describe: () => []});
  }

  // Draws one trace boldly, on a canvas of its own so that the others need not be drawn again.
  mark(id) {
    this.#markedId = id;
    const ctx = this.#marker.getContext("2d");
    ctx.clearRect(0, 0, this.node.clientWidth, this.node.clientHeight);
    const pixels = this.#pixels[this.#traces.findIndex((trace) => trace.id === id)];
    if (!pixels) return;
    strokeWithin(ctx, this.area, [pixels], {strokeStyle: colour("surface"), lineWidth: 4.5});
    strokeWithin(ctx, this.area, [pixels], {strokeStyle: colour("text"), lineWidth: 2});
  }

  #paint(chart) {
    const {ctx, chartArea: area, scales, width, height, currentDevicePixelRatio: ratio} = chart;
    chart.traces = this.#traces;
    const xScale = (area.right - area.left) / (scales.x.max - scales.x.min);
    const yScale = (area.top - area.bottom) / (scales.y.max - scales.y.min);
    const near = (pixel) => Math.max(-FAR_PX, Math.min(FAR_PX, pixel));
    this.#pixels = this.#traces.map(({points}) => {
      const pixels = new Float32Array(2 * points.length);
      points.forEach(({x, y}, i) => {
        pixels[2 * i] = near(area.left + (x - scales.x.min) * xScale);
        pixels[2 * i + 1] = near(area.bottom + (y - scales.y.min) * yScale);
      });
      return pixels;
    });
    // Flagged curves lie below the others, so that they show where they differ and hide nothing.
    // The more curves, the fainter each, so that the plot shows where most of them run. A line of
    // one pixel is also much quicker to draw than a wider one.
    for (const flagged of [true, false]) {
      const group = this.#pixels.filter((_, i) => this.#traces[i].flagged === flagged);
      strokeWithin(ctx, area, group, {
        strokeStyle: colour(flagged ? "danger" : "model"),
        lineWidth: group.length > 30 ? 1 / ratio : flagged ? 1.75 : 1.5,
        globalAlpha: Math.min(1, Math.max(0.15, (flagged ? 4 : 2) / Math.sqrt(group.length))),
      });
    }
    Object.assign(this.#marker, {width: width * ratio, height: height * ratio});
    this.#marker.getContext("2d").scale(ratio, ratio);
    if (this.#markedId !== null) queueMicrotask(() => this.mark(this.#markedId));
  }

  #nearest(x, y) {
    let [least, found] = [POINTER_REACH_PX ** 2, null];
    this.#pixels.forEach((pixels, t) => {
      for (let i = 2; i < pixels.length; i += 2) {
        const px = x - pixels[i - 2];
        const py = y - pixels[i - 1];
        const dx = pixels[i] - pixels[i - 2];
        const dy = pixels[i + 1] - pixels[i - 1];
        const along = Math.max(0, Math.min(1, (px * dx + py * dy) / (dx * dx + dy * dy) || 0));
        const squared = (px - along * dx) ** 2 + (py - along * dy) ** 2;
        if (squared < least) [least, found] = [squared, this.#traces[t]];
      }
    });
    return found;
  }
}

function strokeWithin(ctx, {left, top, right, bottom}, lines, style) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(left, top, right - left, bottom - top);
  ctx.clip();
  Object.assign(ctx, {lineJoin: "round", ...style});
  for (const pixels of lines) {
    ctx.beginPath();
    for (let i = 0, joined = false; i < pixels.length; i += 2) {
      const finite = Number.isFinite(pixels[i] + pixels[i + 1]);
      if (finite && joined) ctx.lineTo(pixels[i], pixels[i + 1]);
      else if (finite) ctx.moveTo(pixels[i], pixels[i + 1]);
      joined = finite;
    }
    ctx.stroke();
  }
  ctx.restore();
}
