// Plots of the complex plane: the response (Nyquist) and the poles.
import {describeSample, fitted} from "./bode_plot.js";
import {counted, formatHertz, formatNumber, formatQuantity} from "./format.js";
import {crosses, extent, line, measurementSeries, scale} from "./plot.js";
import {withUnit} from "./response.js";

// What the axes and their labels take of a plot, roughly.
const MARGIN_PX = {x: 72, y: 50};

// Takes the scene of the Bode plots.
export function drawNyquist(plot, scene) {
  const {name, unit, curve, samples} = scene;
  const place = nyquistPlace(unit);
  plot.draw({
    label: `Nyquist plot of ${name}`,
    series: [line("Model", curve.map(place), "model"), ...measurementSeries(samples, place)],
    ...nyquistScales(plot, scene, fitted(scene).map(place)),
    describe: (point) => describeSample(point, unit),
  });
}

// The function that gives a sample's {x, y}. Impedances get the usual upward −Im.
export function nyquistPlace(unit) {
  const sign = unit === "Ω" ? -1 : 1;
  return (sample) => ({x: sample.re, y: sign * sample.im, sample});
}

// {x, y} of a plot that holds these points.
export function nyquistScales(plot, {name, unit}, points) {
  const [x, y] = toEqualScales(
    plot,
    extent(points.map((p) => p.x)),
    extent(points.map((p) => p.y)),
  );
  const format = unit ? (value) => formatQuantity(value, "", 9) : undefined;
  return {
    x: scale(withUnit(`Re ${name}`, unit), {...x, format}),
    y: scale(withUnit(`${unit === "Ω" ? "−" : ""}Im ${name}`, unit), {
      ...y,
      format,
      afterFit: (built) => Object.assign(built, {width: MARGIN_PX.x - 12}),
    }),
  };
}

// Widens one range until a circle is drawn as a circle.
function toEqualScales(plot, xRange, yRange) {
  const width = Math.max(1, plot.node.clientWidth - MARGIN_PX.x);
  const height = Math.max(1, plot.node.clientHeight - MARGIN_PX.y);
  const perPixel = Math.max((xRange[1] - xRange[0]) / width, (yRange[1] - yRange[0]) / height);
  const around = ([min, max], pixels) => ({
    min: (min + max - perPixel * pixels) / 2,
    max: (min + max + perPixel * pixels) / 2,
  });
  return [around(xRange, width), around(yRange, height)];
}

// A model has poles far above its band that only shape the background; they would hide the others.
export function drawPoles(plot, model) {
  const poles = model?.poles ?? [];
  const near = poles.filter((pole) => pole.frequency_hz <= 2 * model.max_frequency_hz);
  const shown = near.length > 0 ? near : poles;
  const points = shown.flatMap((pole) =>
    (pole.imag > 0 ? [1, -1] : [1]).map((sign) => ({x: pole.real, y: sign * pole.imag, pole})),
  );
  const range = (values) => {
    const allZero = values.every((value) => value === 0);
    const [min, max] = extent([0, ...values], allZero ? Math.abs(shown.at(-1)?.real ?? 4) : 0);
    return {min, max, format: (value) => formatQuantity(value, "", 6)};
  };
  const hidden = poles.length - shown.length;
  plot.draw({
    label: `${counted(points.length, "pole")} in the Laplace plane`,
    series: [
      crosses(
        "Pole",
        points.filter(({x}) => x < 0),
        "model",
      ),
      crosses(
        "Unstable pole",
        points.filter(({x}) => x >= 0),
        "danger",
      ),
    ].map((series) => ({...series, pointRadius: 4.5, borderWidth: 1.5})),
    x: scale(
      `Re s (1/s)${hidden > 0 ? `; ${hidden} far above the band not shown` : ""}`,
      range(points.map(({x}) => x)),
    ),
    y: scale("Im s (rad/s)", range(points.map(({y}) => y))),
    describe: ({pole}) => [
      formatHertz(pole.frequency_hz, 7),
      `Damping ${formatNumber(100 * pole.damping)} %`,
    ],
    placeholder: poles.length > 0 ? "" : model ? "The model has no poles" : "No model yet",
  });
}
