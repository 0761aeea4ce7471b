// The Smith chart: a reflection Γ in the complex plane, over the lines of constant resistance and
// reactance of the impedance z = (1 + Γ) / (1 − Γ), which is in units of the port's reference.
import {formatNumber} from "./format.js";
import {colour} from "./plot.js";

const GRID_LEVELS = [0.2, 0.5, 1, 2, 5];
const LEAST_LABELLED_RADIUS_PX = 50;
const LABEL_GAP_PX = {x: 17, y: 9};

// Draws the grid on a Chart.js chart whose axes have the same scale.
export function paintSmithGrid({ctx, scales}) {
  const [centreX, centreY] = [scales.x.getPixelForValue(0), scales.y.getPixelForValue(0)];
  const radius = scales.x.getPixelForValue(1) - centreX;
  if (!(radius > 0)) return;
  const circle = (re, im, size) => {
    ctx.beginPath();
    ctx.arc(centreX + radius * re, centreY - radius * im, radius * size, 0, 2 * Math.PI);
  };
  const reactances = GRID_LEVELS.flatMap((level) => [level, -level]);

  ctx.save();
  circle(0, 0, 1);
  ctx.clip();
  Object.assign(ctx, {strokeStyle: colour("border"), lineWidth: 1});
  for (const shape of [
    ...GRID_LEVELS.map((r) => [r / (1 + r), 0, 1 / (1 + r)]),
    ...reactances.map((x) => [1, 1 / x, 1 / Math.abs(x)]),
  ]) {
    circle(...shape);
    ctx.stroke();
  }
  ctx.strokeRect(centreX - radius, centreY, 2 * radius, 0);
  ctx.restore();

  ctx.save();
  Object.assign(ctx, {strokeStyle: colour("muted"), fillStyle: colour("muted"), lineWidth: 0.75});
  circle(0, 0, 1);
  ctx.stroke();
  if (radius >= LEAST_LABELLED_RADIUS_PX) {
    const font = `10px ${Chart.defaults.font.family}`;
    Object.assign(ctx, {font, textAlign: "center", textBaseline: "middle"});
    for (const r of GRID_LEVELS) {
      ctx.fillText(r, centreX + (radius * (r - 1)) / (r + 1), centreY + LABEL_GAP_PX.y);
    }
    for (const x of reactances) {
      const angle = 2 * Math.atan2(1, x);
      ctx.fillText(
        `${x < 0 ? "−" : ""}j${Math.abs(x)}`,
        centreX + (radius + LABEL_GAP_PX.x) * Math.cos(angle),
        centreY - (radius + LABEL_GAP_PX.y) * Math.sin(angle),
      );
    }
  }
  ctx.restore();
}

// "Z = 48.2 − j3.1 Ω" for a reflection, or the same in units of the reference if that is not known.
export function describeLoad({re, im}, referenceOhm) {
  const factor = (referenceOhm ?? 1) / ((1 - re) ** 2 + im ** 2);
  const resistance = formatNumber(factor * (1 - re ** 2 - im ** 2), 4);
  const reactance = `${im < 0 ? "−" : "+"} j${formatNumber(Math.abs(2 * factor * im), 4)}`;
  return referenceOhm ? `Z = ${resistance} ${reactance} Ω` : `z = ${resistance} ${reactance}`;
}
