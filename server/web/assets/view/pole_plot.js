// The poles in the s-plane.
import {counted, formatDamping, formatHertz, formatQuantity} from "./format.js";
import {crosses, extent, scale} from "./plot.js";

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
      `Damping ${formatDamping(pole.damping)}`,
    ],
    placeholder: poles.length > 0 ? "" : model ? "The model has no poles" : "No model yet",
  });
}
