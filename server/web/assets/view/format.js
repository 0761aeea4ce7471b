// Numbers and times as people read them.

const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const UNPREFIXED = PREFIXES.indexOf("");
export const ABSENT = "–";

function withMinus(text) {
  return text.replaceAll("-", "−");
}

function rounded(value, digits) {
  return Number(value.toPrecision(digits));
}

// 0.0123, 4.5e−7. Protobuf JSON gives infinity as a string, which Number() reads.
export function formatNumber(given, digits = 3) {
  if (given === undefined || given === null) return ABSENT;
  const value = rounded(Number(given), digits);
  if (Number.isNaN(value)) return ABSENT;
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const size = Math.abs(value);
  const plain = size === 0 || (size >= 1e-2 && size < 1e6);
  return withMinus(plain ? String(value) : value.toExponential().replace("+", ""));
}

// 25%, 0.4%, <0.1%.
export function formatChance(chance) {
  return chance < 1e-3 ? "<0.1%" : `${(100 * chance).toFixed(chance < 0.01 ? 1 : 0)}%`;
}

// A damping ratio in percent, as the tables of resonances have it: 0.05 %.
export function formatDamping(ratio, digits = 3) {
  return `${withMinus(String(rounded(100 * ratio, digits)))} %`;
}

// For a column of a table, where the decimal points should line up.
export function formatFixed(value, decimals) {
  return Math.abs(value) < 1e6 ? withMinus(value.toFixed(decimals)) : formatNumber(value);
}

// 2.45 GHz.
export function formatQuantity(given, unit, digits = 4) {
  const value = rounded(Number(given), digits);
  const power = Math.floor(Math.log10(Math.abs(value)) / 3);
  const prefix = PREFIXES[power + UNPREFIXED];
  if (prefix === undefined) return `${formatNumber(value, digits)} ${unit}`.trim();
  return `${formatNumber(value / 1000 ** power, digits)} ${prefix}${unit}`.trim();
}

// {unit, format} for an axis that reaches `largest`: "mΩ", and 20 for 0.02.
export function prefixedAxis(largest, unit) {
  const power = Math.floor(Math.log10(largest) / 3);
  const prefix = unit ? PREFIXES[power + UNPREFIXED] : undefined;
  const factor = prefix === undefined ? 1 : 1000 ** power;
  return {unit: (prefix ?? "") + unit, format: (value) => formatNumber(value / factor, 9)};
}

export function formatHertz(frequencyHz, digits) {
  return formatQuantity(frequencyHz, "Hz", digits);
}

// The significant digits that tell the frequencies of a range apart.
export function digitsWithin(minHz, maxHz) {
  return Math.min(14, Math.max(4, 2 + Math.ceil(Math.log10(maxHz / (maxHz - minHz)))));
}

export function formatRange(minHz, maxHz) {
  const digits = digitsWithin(minHz, maxHz);
  return `${formatHertz(minHz, digits)} to ${formatHertz(maxHz, digits)}`;
}

export function formatCount(count) {
  return Number(count).toLocaleString("en-US");
}

export function counted(count, noun) {
  return `${formatCount(count)} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

export function formatTime(timestamp) {
  return new Date(timestamp).toLocaleString(undefined, {dateStyle: "medium", timeStyle: "medium"});
}

// Name, length, and the least span that reads better in it than in the next.
const SPAN_UNITS = [
  ["d", 86400, 172800],
  ["h", 3600, 5400],
  ["min", 60, 90],
  ["s", 1, 1],
  ["ms", 1e-3, 0],
];

export function twoDigitsOrWhole(value) {
  return value >= 10 ? formatCount(Math.round(value)) : formatNumber(value, 2);
}

// 45 s, 12 min, 1.5 h.
export function formatTimeSpan(seconds) {
  if (!(seconds > 0)) return "0 s";
  const [name, length] = SPAN_UNITS.find(([, , least]) => seconds >= least);
  return `${twoDigitsOrWhole(seconds / length)} ${name}`;
}

export function formatAge(timestamp, nowMs) {
  const minutes = Math.floor((nowMs - Date.parse(timestamp)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  if (minutes < 24 * 60) return `${Math.floor(minutes / 60)} h ago`;
  return `${counted(Math.floor(minutes / (24 * 60)), "day")} ago`;
}
