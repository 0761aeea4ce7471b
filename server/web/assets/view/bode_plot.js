// Magnitude and phase against frequency.
import {formatHertz, formatNumber, formatQuantity, formatRange, prefixedAxis} from "./format.js";
import {inFirstTurn, nearestBranch} from "./phase.js";
import {colour, extent, line, measurementSeries, scale} from "./plot.js";
import {decibels, degreesOf, magnitudeOf, withUnit} from "./response.js";
import {multiplesWithin, roundStep, roundTicks} from "./ticks.js";

const Y_AXIS_WIDTH_PX = 76; // The same in both plots, so that their frequencies line up.
const TICK_HEIGHT_PX = 22;
const MAX_DEPTH_DB = 200; // An exact zero must not flatten the rest of the curve.

// A scene has the members of `entryTraits` and of `usualScales`, and {axis, curve, samples,
// pendingHz, placeholder}. `curve` holds the model's samples with their unwrapped phase, and
// `samples` the measured ones, each by ascending frequency and within the axis.

export function drawMagnitude(plot, scene) {
  const {axis, curve, samples, inDecibels} = scene;
  const level = inDecibels ? decibels : (magnitude) => magnitude;
  const scales = magnitudeScales(
    scene,
    fitted(scene).map((sample) => level(magnitudeOf(sample))),
  );
  const {min, max} = scales.y;
  const beyond = (y) => clamp(y, 2 * min - max, 2 * max - min);
  const at = (sample, offset) => beyond(level(Math.max(0, magnitudeOf(sample) + offset)));
  plot.draw({
    ...commonToBoth(scene, "Magnitude"),
    series: [
      ...modelSeries(
        curve.map((sample) => ({
          x: axis.position(sample.hz),
          y: at(sample, 0),
          sample,
          low: at(sample, -sample.radius),
          high: at(sample, sample.radius),
        })),
      ),
      // A wild point is pinned to the edge of the plot instead of setting its scale.
      ...measurementSeries(samples, (sample) => ({
        x: axis.position(sample.hz),
        y: clamp(at(sample, 0), min, max),
      })),
    ],
    ...scales,
    placeholder: scene.placeholder,
  });
}

// {x, y} of a plot that holds these magnitudes, which are in decibels if the scene is.
export function magnitudeScales({axis, name, unit, inDecibels}, levels) {
  let [min, max] =
    levels.some(Number.isFinite) || !inDecibels ? extent(levels, inDecibels ? 0.01 : 0) : [-60, 0];
  min = Math.max(min, inDecibels ? max - MAX_DEPTH_DB : 0);
  const y = (shownUnit, labels) =>
    scale(withUnit(`|${name}|`, shownUnit), {min, max, afterFit: alignAxis, ...labels});
  const x = frequencyScale(axis, "");
  if (inDecibels) return {x, y: unit ? y("", {ticks: unitTicks(min, max, unit)}) : y("dB")};
  const linear = prefixedAxis(max, unit);
  return {x, y: y(linear.unit, {format: linear.format})};
}

// {x, y} of a plot that holds these phases, in degrees.
export function phaseScales(axis, phases) {
  const [min, max] = extent(phases.length > 0 ? phases : [-180, 180], 0.1);
  return {
    x: frequencyScale(axis, "Frequency"),
    y: scale("Phase (°)", {min, max, afterFit: alignAxis, ticks: phaseTicks}),
  };
}

export function drawPhase(plot, scene) {
  const {axis, curve, samples, unwrapped} = scene;
  const trace = phaseTrace(curve, axis, unwrapped);
  const phaseOf = (sample) => {
    if (!unwrapped) return degreesOf(sample);
    if (trace.length === 0) return inFirstTurn(degreesOf(sample));
    return nearestBranch(degreesOf(sample), trace[firstFrom(trace, sample.hz)].y);
  };
  const phases = [...trace.map(({y}) => y), ...fitted({curve: [], samples}).map(phaseOf)];
  const scales = phaseScales(axis, phases);
  const {min, max} = scales.y;
  plot.draw({
    ...commonToBoth(scene, "Phase"),
    series: [
      ...modelSeries(trace),
      ...measurementSeries(samples, (sample) => ({
        x: axis.position(sample.hz),
        y: clamp(phaseOf(sample), min, max),
      })),
    ],
    ...scales,
  });
}

export function describeSample({sample}, unit) {
  if (!sample) return [];
  const magnitude = magnitudeOf(sample);
  const size = (value, digits) =>
    unit ? formatQuantity(value, unit, digits) : formatNumber(value, digits);
  const spread = sample.radius > 0 ? ` ± ${size(sample.radius, 2)}` : "";
  return [
    formatHertz(sample.hz, 8),
    `${size(magnitude, 5)}${spread}, ${formatNumber(degreesOf(sample), 4)}°`,
    unit
      ? `Re ${size(sample.re, 5)}, Im ${size(sample.im, 5)}`
      : `${formatNumber(decibels(magnitude), 5)} dB`,
  ];
}

// The samples that set a plot's scale.
export function fitted({curve, samples}) {
  return [...curve, ...samples.filter(({kind}) => kind === "measured")];
}

function commonToBoth({axis, name, unit, pendingHz}, subject) {
  return {
    label: `${subject} of ${name} from ${formatRange(axis.minHz, axis.maxHz)}`,
    describe: (point) => describeSample(point, unit),
    rules: pendingHz.map((hz) => axis.position(hz)),
  };
}

function modelSeries(points) {
  const edge = (key) =>
    points.some((point) => Number.isFinite(point[key]))
      ? points.map((point) => ({x: point.x, y: point[key]}))
      : [];
  const band = {order: 4, borderWidth: 0, pointHoverRadius: 0, backgroundColor: colour("band")};
  return [
    line("Model", points, "model"),
    line("", edge("low"), "band", band),
    line("", edge("high"), "band", {...band, fill: "-1"}),
  ];
}

// The model's phase with the angle that its disc of uncertainty covers. A wrap leaves a gap.
export function phaseTrace(curve, axis, unwrapped) {
  const trace = [];
  for (const sample of curve) {
    const x = axis.position(sample.hz);
    const y = unwrapped ? sample.unwrapped : degreesOf(sample);
    const wraps = !unwrapped && Math.abs(y - trace.at(-1)?.y) > 180;
    if (wraps) trace.push({x, y: NaN, low: NaN, high: NaN});
    const share = sample.radius / magnitudeOf(sample);
    const spread = share >= 1 ? 180 : (Math.asin(share) * 180) / Math.PI;
    trace.push({x, y, low: y - spread, high: y + spread, sample});
  }
  return trace;
}

// The position of the first point at or above `hz`, or of the last point.
function firstFrom(trace, hz) {
  let [low, high] = [0, trace.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (trace[middle].sample.hz < hz) low = middle + 1;
    else high = middle;
  }
  return low;
}

// How many labels fit on a vertical Chart.js scale.
function labelRoom({maxHeight}, most) {
  return Math.max(2, Math.min(most, Math.floor(maxHeight / TICK_HEIGHT_PX)));
}

// Ohms and siemens are read as such, also on a logarithmic axis, which counts in decibels.
function unitTicks(min, max, unit) {
  return (built) =>
    roundTicks(10 ** (min / 20), 10 ** (max / 20), true, labelRoom(built, 7)).map(
      ([value, labelled]) => ({
        value: decibels(value),
        label: labelled ? formatQuantity(value, unit, 9) : "",
      }),
    );
}

// At least two, or the scale could not be read.
function phaseTicks(built) {
  const {min, max} = built.options;
  for (let least = (max - min) / labelRoom(built, 5); ; least /= 1.5) {
    const step =
      least < 10
        ? roundStep(least)
        : ([15, 30, 45, 90, 180].find((degrees) => degrees >= least) ??
          360 * roundStep(Math.max(1, least / 360)));
    const values = multiplesWithin(min, max, step);
    if (values.length >= 2) return values.map((value) => ({value}));
  }
}

function frequencyScale(axis, title) {
  const options = scale(title, {min: 0, max: 1, ticks: ({chart}) => axis.ticks(chart.width)});
  // A fixed margin, so that the labels of the lower plot do not shift it against the upper one.
  options.afterFit = (built) => Object.assign(built, {paddingLeft: 0, paddingRight: 26});
  options.ticks.display = Boolean(title);
  return options;
}

function alignAxis(built) {
  built.width = Y_AXIS_WIDTH_PX;
}

function clamp(value, min, max) {
  return Math.min(max, Math.max(min, value));
}
