// The largest singular value, or the least resistance, from 0 Hz to infinity. The band takes the middle
// of the axis, and what lies outside is squeezed into a quarter on each side that there is.
import {digitsWithin, formatHertz, formatNumber, prefixedAxis} from "./format.js";
import {axisOver, prefersLogarithmic} from "./frequency_axis.js";
import {extent, line, scale} from "./plot.js";
import {quantityOf, withUnit} from "./response.js";

const LEVEL_NAMES = {S: "Largest singular value", Y: "Least conductance", Z: "Least resistance"};
const OUTSIDE_SHARE = 0.25;

export function drawPassivity(plot, spec, passivity) {
  const {symbol, unit} = quantityOf(spec);
  const limit = symbol === "S" ? 1 : 0;
  const band = axisOver(spec.min_frequency_hz, spec.max_frequency_hz, prefersLogarithmic(spec), []);
  const reach = Math.min(2, Math.log(band.maxHz / band.minHz));
  const squeezed = (ratio) => OUTSIDE_SHARE * (1 - 1 / (1 + Math.log(ratio) / reach));
  const [start, end] = [band.minHz > 0 ? OUTSIDE_SHARE : 0, 1 - OUTSIDE_SHARE];
  const place = (hz) => {
    if (hz < band.minHz) return start - squeezed(band.minHz / hz);
    if (hz > band.maxHz) return end + squeezed(hz / band.maxHz);
    return start + (end - start) * band.position(hz);
  };
  const points = passivity.curve_frequencies_hz.map((hz, i) => ({
    x: place(hz),
    y: passivity.curve_levels[i],
    hz,
  }));
  // The curve's last point is far beyond every pole.
  points.push({...points.at(-1), x: 1});
  // What happens far from the limit must not flatten the curve in the band.
  const inBand = points.filter(({hz}) => band.contains(hz)).map(({y}) => y);
  const span = Math.max(...inBand.map((y) => Math.abs(y - limit)), 0.1 * limit) || 1;
  const near = points.map(({y}) => Math.max(limit - 3 * span, Math.min(limit + 3 * span, y)));
  const [min, max] = extent([limit, ...near]);
  const digits = digitsWithin(band.minHz, band.maxHz);
  const ticks = [
    ...(start > 0 ? [{value: 0, label: "0"}] : []),
    ...[0, 0.5, 1].map((position) => ({
      value: start + (end - start) * position,
      label: formatHertz(band.hertz(position), digits),
    })),
    {value: 1, label: "∞"},
  ];
  const bounded = (point) => ({...point, y: Math.max(2 * min - max, Math.min(2 * max - min, point.y))});
  const levels = prefixedAxis(Math.max(-min, max), unit);
  plot.draw({
    label: `${LEVEL_NAMES[symbol]} inside and outside the band`,
    series: [
      line(
        LEVEL_NAMES[symbol],
        points.map((point) => ({...bounded(point), level: point.y})),
        passivity.passive ? "model" : "danger",
      ),
      line(
        "",
        [0, 1].map((x) => ({x, y: limit})),
        "success",
        {borderDash: [5, 4], borderWidth: 1.5, pointHoverRadius: 0},
      ),
    ],
    x: scale("Frequency", {min: 0, max: 1, ticks: () => ticks}),
    y: scale(withUnit(LEVEL_NAMES[symbol], levels.unit), {min, max, format: levels.format}),
    rules: [start, end],
    describe: ({hz, level}) => [formatHertz(hz, 8), `${formatNumber(level, 7)} ${unit}`],
  });
}
