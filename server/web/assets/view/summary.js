// An experiment in words and figures: its state, why it ended, and its spec.
import {element} from "./dom.js";
import {findingList, messageWithoutFindings, withWholeFlags} from "./explanation.js";
import {
  ABSENT,
  counted,
  formatChance,
  formatCount,
  formatDamping,
  formatHertz,
  formatNumber,
  formatQuantity,
  formatRange,
  formatTime,
  formatTimeSpan,
  twoDigitsOrWhole,
} from "./format.js";
import {quantityOf} from "./response.js";

export const STATES = {
  STATE_MEASURING: {style: "measuring", name: "Unfinished", headline: "Measuring"},
  STATE_CONVERGED: {style: "converged", name: "Converged", headline: "The tolerance was met"},
  STATE_NOISE_LIMITED: {
    style: "noise-limited",
    name: "Noise-limited",
    headline: "Ended: more measurements will not reach this tolerance",
  },
  STATE_BUDGET_SPENT: {
    style: "budget-spent",
    name: "Budget spent",
    headline: "Ended without a verified model: nothing more can be measured",
  },
};

const WAITING = {style: "waiting", name: "Waiting", headline: "Waiting for a rig"};

// The state as a user sees it. `activity` is from `activityOf`, and tells an unfinished experiment
// that is being measured from one that is not.
export function standingOf(state, activity) {
  if (state !== "STATE_MEASURING" || !activity) return STATES[state];
  return activity.waiting ? WAITING : {...STATES[state], name: "Measuring"};
}

const ERROR_MEASURES = {
  ERROR_MEASURE_PEAK_RELATIVE: "of the peak magnitude",
  ERROR_MEASURE_ABSOLUTE: "absolute",
  ERROR_MEASURE_RELATIVE: "of the magnitude at each frequency",
  ERROR_MEASURE_RELATIVE_ABOVE_NOISE: "of the magnitude at each frequency, or the noise if larger",
};

export function activityBadge(state, activity) {
  const {style, name} = standingOf(state, activity);
  return [
    element(`span.badge.${style}`, {}, name),
    Boolean(activity?.note) && element("span.note.heard", {}, activity.note),
  ];
}

export function labelChips(labels) {
  return Object.keys(labels)
    .sort()
    .map((key) =>
      element("span.chip", {title: `${key}=${labels[key]}`}, element("b", {}, key), labels[key]),
    );
}

// "4 × 4 S parameters · 1 GHz to 2 GHz".
export function describeSetup(spec) {
  const ports = spec.outputs * spec.inputs > 1 ? `${spec.outputs} × ${spec.inputs}` : "";
  return [
    quantityOf(spec).name,
    ports,
    formatRange(spec.min_frequency_hz, spec.max_frequency_hz),
    spec.time_domain &&
      `time domain, sampled at ${formatHertz(1 / spec.time_domain.sample_period_s)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

// Why the experiment is where it is, and what a user of its model should know.
export function verdict({experiment: {spec, progress}, model, passivity}, activity) {
  const {style, headline} = standingOf(progress.state, activity);
  const unverified =
    progress.state === "STATE_CONVERGED" && spec.strategy === "STRATEGY_MASKED_GREEDY";
  const violation = passivity?.violations[0];
  const cautions = [
    model && !model.stable && "The model is unstable.",
    violation &&
      progress.state !== "STATE_MEASURING" &&
      "The model is not passive in " +
        `${counted(passivity.violations.length, "range")}, ` +
        `starting at ${formatHertz(violation.min_frequency_hz)}.` +
        (spec.passive ? "" : " For a transient analysis of a passive device, set passive=True (--passive)."),
  ];
  return element(
    `div.verdict.${style}`,
    {},
    element(
      "h2",
      {},
      progress.fitting
        ? "Fitting the latest measurements"
        : unverified
          ? "Two successive models agree within the tolerance"
          : headline,
    ),
    element("p", {}, withWholeFlags(messageWithoutFindings(progress))),
    findingList(progress),
    cautions.filter(Boolean).map((text) => element("p.caution", {}, withWholeFlags(text))),
  );
}

// Beneath the time spent: what is left or, at the end, what a sweep would have taken.
function timeNote({state, timing}) {
  if (state !== "STATE_MEASURING") return `a sweep: ${formatTimeSpan(timing.sweep_s)}`;
  if (timing.remaining_s === undefined) return "the rest is not known yet";
  return `about ${formatTimeSpan(timing.remaining_s)} left`;
}

function describeSweep({state, timing: {spent_s: spent, sweep_s: sweep}}) {
  const ended = state !== "STATE_MEASURING" && spent > 0;
  return (
    `${formatTimeSpan(sweep)} at ten points a decade` +
    (ended ? `, ${twoDigitsOrWhole(sweep / spent)} times as long` : "")
  );
}

function describePointTime({seconds_per_point: seconds, cycles_per_point: cycles}) {
  return [
    seconds > 0 && (seconds < 1 ? formatQuantity(seconds, "s") : `${formatNumber(seconds, 6)} s`),
    cycles > 0 && `${formatNumber(cycles, 6)} cycle${cycles === 1 ? "" : "s"}`,
  ]
    .filter(Boolean)
    .join(" + ");
}

export function keyFigures({experiment: {spec, progress}, model}) {
  const figure = (name, value, note) =>
    element(
      "div",
      {},
      element("dt", {}, name),
      element("dd", {}, element("strong", {}, value), element("span", {}, note)),
    );
  const {reachable_tolerance: reachable, hidden_mode_risk: risk} = progress;
  const {unit} = quantityOf(spec);
  const noise = progress.estimated_noise_std ?? spec.noise_std;
  return element(
    "dl.figures",
    {},
    figure(
      "Measurements",
      formatCount(progress.measurement_count),
      progress.measurement_count === spec.candidate_frequencies_hz.length
        ? "a whole sweep"
        : `budget ${formatCount(spec.max_measurements)}`,
    ),
    progress.timing &&
      figure("Time spent", formatTimeSpan(progress.timing.spent_s), timeNote(progress)),
    figure(
      "Estimated error",
      formatNumber(progress.estimated_error, 2),
      `tolerance ${formatNumber(spec.tolerance)}`,
    ),
    figure(
      "Model order",
      model ? progress.model_order : ABSENT,
      model ? (model.stable ? "stable" : "unstable") : "no model yet",
    ),
    noise !== undefined &&
      figure(
        "Noise",
        unit ? formatQuantity(noise, unit, 2) : formatNumber(noise, 2),
        noise === spec.noise_std ? "declared" : "estimated",
      ),
    reachable !== undefined && figure("Reachable", formatNumber(reachable, 2), "as a tolerance"),
    risk !== undefined && figure("Hidden modes", formatChance(risk), "chance of one"),
  );
}

// `addressOf` gives another experiment's address, where there is one.
export function specList({experiment, unmeasurableHz, model, passivity}, addressOf) {
  const {spec, progress} = experiment;
  const like = spec.reference_experiment_id;
  const {time_domain: rig, reference_impedances_ohm: ohms} = spec;
  const list = (values, format) =>
    values.length > 0 &&
    values
      .slice(0, 8)
      .map((value) => format(value))
      .join(", ") + (values.length > 8 ? ` and ${formatCount(values.length - 8)} more` : "");
  const seconds = (value) => formatQuantity(value, "s");
  const {input_delays_s: atInputs = [], output_delays_s: atOutputs = []} = model ?? {};
  const oneDelay = atInputs.length === 1 && atOutputs.length === 1; // Only the sum has a meaning.
  const paper = spec.strategy === "STRATEGY_MASKED_GREEDY";
  const rows = [
    ["Like", like && (addressOf ? element("a", {href: addressOf(like)}, like) : like)],
    ["Band", formatRange(spec.min_frequency_hz, spec.max_frequency_hz)],
    [
      "Response",
      `${quantityOf(spec).name}, ${counted(spec.outputs, "output")} × ` +
        counted(spec.inputs, "input"),
    ],
    [
      "Reference",
      list(new Set(ohms).size > 1 ? ohms : ohms.slice(0, 1), (ohm) => formatQuantity(ohm, "Ω")),
    ],
    ["Strategy", paper ? `Masked greedy, β = ${formatNumber(spec.mask_beta)}` : "Verified"],
    ["Tolerance", `${formatNumber(spec.tolerance)} ${ERROR_MEASURES[spec.error_measure]}`],
    [
      "Floor",
      spec.error_measure === "ERROR_MEASURE_RELATIVE" &&
        `${formatNumber(spec.relative_floor)} of the peak`,
    ],
    ["Budget", counted(spec.max_measurements, "measurement")],
    ["Point time", spec.cost && describePointTime(spec.cost)],
    ["Sweep", progress.timing && describeSweep(progress)],
    [
      "Noise",
      spec.noise_std === undefined
        ? "Estimated from the data"
        : spec.noise_std === 0
          ? "None: exact data"
          : formatNumber(spec.noise_std),
    ],
    [
      "Candidates",
      spec.candidate_frequencies_hz.length > 0 &&
        `${formatCount(spec.candidate_frequencies_hz.length)} fixed`,
    ],
    ["Least damping", spec.min_damping > 0 && formatDamping(spec.min_damping)],
    ["Visible damping", progress.visible_damping && formatDamping(progress.visible_damping, 2)],
    [
      "Hidden modes",
      spec.max_hidden_mode_risk > 0 &&
        (spec.max_hidden_mode_risk < 1
          ? `A risk of at most ${formatChance(spec.max_hidden_mode_risk)}`
          : "Not searched for"),
    ],
    ["Known delay", spec.delay_s !== 0 && seconds(spec.delay_s)],
    ["Delay found", oneDelay && seconds(atInputs[0] + atOutputs[0])],
    ["Input delays", !oneDelay && list(atInputs, seconds)],
    ["Output delays", !oneDelay && list(atOutputs, seconds)],
    ["Feed-through", list(spec.feedthrough?.values ?? [], formatNumber)],
    ["Unstable poles", spec.allow_unstable && "Allowed"],
    [
      "Records",
      rig && `${counted(rig.record_length, "sample")}, ${seconds(rig.sample_period_s)} apart`,
    ],
    ["Amplitude", rig && formatNumber(rig.amplitude)],
    [
      "Settling time",
      rig &&
        (rig.settling_time_s === undefined
          ? "Found from each record"
          : seconds(rig.settling_time_s)),
    ],
    ["Passivity", passivity && (passivity.passive ? "Passive" : "Not passive")],
    ["Unmeasurable", list(unmeasurableHz, formatHertz)],
    ["Campaign", experiment.campaign],
    ["Created", formatTime(experiment.create_time)],
    ["Last change", formatTime(experiment.update_time)],
  ];
  return element(
    "dl.facts",
    {},
    rows
      .filter(([, value]) => value)
      .map(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
  );
}
