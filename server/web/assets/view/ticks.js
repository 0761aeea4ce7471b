// Round values for an axis. Chart.js's own logarithmic scale finds none in a narrow range.

// [[value, labelled]] between `min` and `max`, of which at most about `room` are to be labelled.
export function roundTicks(min, max, logarithmic, room) {
  const ticks =
    logarithmic && max / min >= 8 ? decadeTicks(min, max, room) : evenTicks(min, max, room);
  const slack = (value) => 1e-9 * (logarithmic ? Math.min(value, max - min) : max - min);
  return ticks.filter(([value]) => value >= min - slack(min) && value <= max + slack(max));
}

// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

export function multiplesWithin(min, max, step) {
  const first = Math.ceil(min / step);
  return Array.from({length: Math.floor(max / step) - first + 1}, (_, i) => (first + i) * step);
}

function decadeTicks(min, max, room) {
  const decades = Math.log10(max / min);
  const stride = Math.ceil(decades / room);
  const labelled = decades * 3 <= room ? [1, 2, 5] : [1];
  const factors = stride > 1 ? [1] : [1, 2, 3, 4, 5, 6, 7, 8, 9];
  const ticks = [];
  for (let power = Math.floor(Math.log10(min)); 10 ** power <= 2 * max; ++power) {
    for (const factor of factors) {
      ticks.push([factor * 10 ** power, labelled.includes(factor) && power % stride === 0]);
    }
  }
  return ticks;
}

function evenTicks(min, max, room) {
  const longLabels = max - min < max * 1e-3;
  const step = roundStep(((max - min) / room) * (longLabels ? 1.3 : 1));
  const first = Math.floor(min / step);
  return Array.from({length: Math.ceil((max - min) / step) + 2}, (_, i) => [
    (first + i) * step,
    true,
  ]);
}
