// Fetches what an experiment's page shows.
import {delayOf, entryCount, halfWidthHz, modelSamples, peakHz} from "../view/response.js";
import {call} from "./api.js";

const VALUES_PER_PAGE = 20_000;
const FIT_PATIENCE_MS = 1000;
const OLD_MODEL_TIMEOUT_S = 3;
const EVEN_POINTS = 700;
const POINTS_FOR_POLES = 1200;
const MAX_POINTS_PER_POLE = 48;
const STEPS_PER_TURN = 32;
const MAX_WINDING_STEPS = 4000;

export class ExperimentSource {
  #id;
  #onPage;
  #measurements = [];
  #lastPage = {token: "", first: 0};
  #last = null;

  // `onPage(count)` is told how many measurements there are so far, whenever more are to come.
  constructor(experimentId, onPage) {
    this.#id = experimentId;
    this.#onPage = onPage;
  }

  // A snapshot for ExperimentView, at least as new as `announced`, which is an Experiment message.
  // GetModel waits for a running fit; if that is long, `showEarly` gets the rest meanwhile.
  async load(announced, signal, showEarly) {
    const request = {experiment_id: this.#id};
    const previous = this.#last?.experiment;
    if (previous && previous.create_time !== announced.create_time) this.#forgetMeasurements();
    // Measurements come first: the count fetched after them can then be lower only by a retraction.
    await this.#loadNewMeasurements(announced.spec, signal);
    const {
      experiment,
      history,
      unmeasurable_frequencies_hz: unmeasurableHz,
    } = await call("GetExperiment", request, signal);
    const inUse = this.#measurements.filter((stored) => !stored.retracted).length;
    const outliersOf = ({progress}) =>
      [...progress.outlier_frequencies_hz, progress.left_out_count].join();
    if (
      inUse > experiment.progress.measurement_count ||
      outliersOf(previous ?? announced) !== outliersOf(experiment)
    ) {
      this.#forgetMeasurements();
      await this.#loadNewMeasurements(experiment.spec, signal);
    }
    const fitOf = ({progress, spec}) => JSON.stringify([progress, spec.tolerance]);
    const snapshot = {
      model: null,
      ...this.#last,
      experiment,
      history,
      unmeasurableHz,
      measurements: this.#measurements,
    };
    if (previous && fitOf(previous) === fitOf(experiment)) return (this.#last = snapshot);
    const impatience = setTimeout(() => signal.aborted || showEarly(snapshot), FIT_PATIENCE_MS);
    const {model, passivity, resonances} = await this.#loadModel(experiment, signal).finally(() =>
      clearTimeout(impatience),
    );
    return (this.#last = {...snapshot, model, passivity, resonances});
  }

  evaluate(axis, entry, model, signal) {
    return this.evaluateAt(plotGrid(axis, model.poles, delayOf(model, entry)), entry, signal);
  }

  async evaluateAt(frequenciesHz, entry, signal) {
    const request = {experiment_id: this.#id, frequencies_hz: frequenciesHz, entries: [entry]};
    return modelSamples((await call("EvaluateModel", request, signal)).points, 0);
  }

  #forgetMeasurements() {
    this.#lastPage = {token: "", first: 0};
  }

  // The log only grows, so it is enough to read on from the last page.
  async #loadNewMeasurements(spec, signal) {
    const pageSize = Math.ceil(VALUES_PER_PAGE / (entryCount(spec) + 3));
    for (;;) {
      const {token, first} = this.#lastPage;
      const page = await call(
        "ListMeasurements",
        {experiment_id: this.#id, page_size: pageSize, page_token: token},
        signal,
      );
      this.#measurements = this.#measurements.slice(0, first).concat(page.measurements);
      if (!page.next_page_token) return;
      this.#lastPage = {token: page.next_page_token, first: this.#measurements.length};
      this.#onPage(this.#measurements.length);
    }
  }

  async #loadModel({progress}, signal) {
    if (progress.measurement_count === 0) return {model: null};
    // At its deadline, the server stops waiting for a fit and sends the model before it.
    const timeoutS = progress.fitting && progress.model_order > 0 ? OLD_MODEL_TIMEOUT_S : undefined;
    try {
      const request = {experiment_id: this.#id, include_passivity_curve: true};
      return await call("GetModel", request, signal, timeoutS);
    } catch (error) {
      if (error.code === "FAILED_PRECONDITION") return {model: null};
      if (error.code === "DEADLINE_EXCEEDED") return this.#last ?? {model: null};
      throw error;
    }
  }
}

// Even steps along the axis, and around each pole too sharp for them, even steps along the circle
// that its response traces: f = peak + half-width × tan(angle). A delay adds even steps in hertz.
function plotGrid(axis, poles, delayS) {
  const grid = Array.from({length: EVEN_POINTS + 1}, (_, i) => axis.hertz(i / EVEN_POINTS));
  const spanHz = axis.maxHz - axis.minHz;
  const steps = Math.min(MAX_WINDING_STEPS, STEPS_PER_TURN * Math.abs(delayS) * spanHz);
  for (let i = 1; i < steps; ++i) grid.push(axis.minHz + (spanHz * i) / steps);
  const sharp = poles.filter(
    (pole) =>
      pole.imag > 0 &&
      axis.contains(peakHz(pole)) &&
      axis.position(peakHz(pole) + halfWidthHz(pole)) - axis.position(peakHz(pole)) <
        8 / EVEN_POINTS,
  );
  const perSide = Math.ceil(Math.min(MAX_POINTS_PER_POLE, POINTS_FOR_POLES / sharp.length) / 2);
  for (const pole of sharp) {
    for (let i = -perSide; i <= perSide; ++i) {
      grid.push(peakHz(pole) + halfWidthHz(pole) * Math.tan(((Math.PI / 2) * i) / (perSide + 0.5)));
    }
  }
  return [...new Set(grid)].filter((hz) => hz >= 0 && axis.contains(hz)).sort((a, b) => a - b);
}
