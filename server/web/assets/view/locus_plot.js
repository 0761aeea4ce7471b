// A response in the complex plane: a Smith chart for a reflection, and otherwise a Nyquist plot.
import {describeSample, fitted} from "./bode_plot.js";
import {retitle} from "./dom.js";
import {prefixedAxis} from "./format.js";
import {extent, line, measurementSeries, scale} from "./plot.js";
import {withUnit} from "./response.js";
import {describeLoad, paintSmithGrid} from "./smith_chart.js";
import {multiplesWithin, roundStep} from "./ticks.js";

// What the axes take of a plot, with their labels. A Smith chart has its labels in that room.
const AXIS_PX = {left: 58, bottom: 42};
const SMITH_MARGIN_PX = {left: 30, right: 18, top: 10, bottom: 18};
const LEAST_GRID_PX = 28;
const DIGIT_PX = 7;

export function locusTitle({reflection}) {
  return reflection ? "Smith chart" : "Nyquist";
}

// Suits the card around the plot to the entry of these traits.
export function dressLocusCard(section, traits) {
  retitle(section, locusTitle(traits));
  section.classList.toggle("arcs", traits.unit === "Ω");
}

// Takes the scene of the Bode plots.
export function drawLocus(plot, scene) {
  const {name, unit, curve, samples, reflection, referenceOhm} = scene;
  const place = locusPlace(scene);
  plot.draw({
    label: `${locusTitle(scene)} of ${name}`,
    series: [line("Model", curve.map(place), "model"), ...measurementSeries(samples, place)],
    ...locusFrame(scene, fitted(scene).map(place)),
    describe: (point) => [
      ...describeSample(point, unit),
      ...(reflection ? [describeLoad(point.sample, referenceOhm)] : []),
    ],
  });
}

// The function that gives a sample's {x, y}. Impedances get the usual upward −Im.
export function locusPlace({unit}) {
  const sign = unit === "Ω" ? -1 : 1;
  return (sample) => ({x: sample.re, y: sign * sample.im, sample});
}

// {x, y, backdrop} of a plot that holds these points, and draws a circle as a circle.
export function locusFrame({name, unit, reflection}, points) {
  if (reflection) return smithFrame(points);
  const ranges = {x: extent(points.map(({x}) => x)), y: extent(points.map(({y}) => y))};
  const largest = Math.max(...[...ranges.x, ...ranges.y].map(Math.abs));
  const {unit: shownUnit, format} = prefixedAxis(largest, unit);
  const ticks = (built) => squareTicks(built, format);
  const axis = (title) => scale(withUnit(title, shownUnit), {...equalScale(ranges, AXIS_PX), ticks});
  return {x: axis(`Re ${name}`), y: axis(`${unit === "Ω" ? "−" : ""}Im ${name}`)};
}

// The whole chart, and beyond it whatever an active device reflects.
function smithFrame(points) {
  const range = (key) =>
    points.reduce(
      ([min, max], point) => [Math.min(min, point[key]), Math.max(max, point[key])],
      [-1, 1],
    );
  const ranges = {x: range("x"), y: range("y")};
  const axis = () =>
    scale("", {...equalScale(ranges, {left: 0, bottom: 0}, SMITH_MARGIN_PX), display: false});
  return {x: axis(), y: axis(), backdrop: paintSmithGrid};
}

// Options for both scales that widen one of `ranges` until a unit is as long on each. They go by
// the chart's size whenever it is laid out, so they hold when it changes.
function equalScale(ranges, axisPx, marginPx = {left: 0, right: 0, top: 0, bottom: 0}) {
  return {
    bounds: "data",
    afterDataLimits(built) {
      const {width, height, options} = built.chart;
      const {top, right} = options.layout.padding;
      const pixels = {x: width - right - axisPx.left, y: height - top - axisPx.bottom};
      const margins = {x: [marginPx.left, marginPx.right], y: [marginPx.bottom, marginPx.top]};
      const needed = (key) =>
        (ranges[key][1] - ranges[key][0]) /
        Math.max(1, pixels[key] - margins[key][0] - margins[key][1]);
      const perPixel = Math.max(needed("x"), needed("y"));
      const [[min, max], [before, after]] = [ranges[built.axis], margins[built.axis]];
      built.min = (min + max - perPixel * (pixels[built.axis] + before - after)) / 2;
      built.max = built.min + perPixel * pixels[built.axis];
      built.perPixel = perPixel;
    },
    afterFit(built) {
      Object.assign(built, {paddingLeft: 0, paddingRight: 0, paddingTop: 0, paddingBottom: 0});
      Object.assign(built, built.axis === "x" ? {height: axisPx.bottom} : {width: axisPx.left});
    },
  };
}

// The same step on both axes. Labels that would touch each other are left out.
function squareTicks({axis, min, max, perPixel}, format) {
  const step = roundStep(LEAST_GRID_PX * perPixel);
  const values = multiplesWithin(min, max, step);
  const labelPx = DIGIT_PX * (1 + Math.max(0, ...values.map((value) => format(value).length)));
  const stride = axis === "x" ? Math.ceil((labelPx * perPixel) / step) : 1;
  return values.map((value) => ({
    value,
    label: Math.round(value / step) % stride === 0 ? format(value) : "",
  }));
}
