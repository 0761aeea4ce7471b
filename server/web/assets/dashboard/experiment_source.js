// Fetches what an experiment's page shows.
import {entryCount, modelSamples} from "../view/response.js";
import {call} from "./api.js";

const VALUES_PER_PAGE = 20_000;
const FIT_PATIENCE_MS = 1000;
const OLD_MODEL_TIMEOUT_S = 3;
const STEPS_ALONG_AXIS = 700;

export class ExperimentSource {
  #id;
  #onPage;
  #measurements = [];
  #lastPage = {token: "", first: 0};
  #last = null;
  #fit = {model: null}; // The latest GetModelResponse.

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
    const fit = await this.#loadModel(experiment, signal).finally(() => clearTimeout(impatience));
    this.#fit = fit;
    const {model, passivity, resonances} = fit;
    return (this.#last = {...snapshot, model, passivity, resonances});
  }

  // The server's grid resolves the resonances and the delays, and even steps keep any zoom smooth.
  // The part below the axis is needed too, to count the turns of the phase.
  evaluate(axis, entry, signal) {
    const grid = (this.#fit.plot_frequencies_hz ?? []).filter((hz) => hz < axis.maxHz);
    for (let i = 0; i <= STEPS_ALONG_AXIS; ++i) grid.push(axis.hertz(i / STEPS_ALONG_AXIS));
    const ascending = [...new Set(grid)].sort((a, b) => a - b);
    return this.evaluateAt(ascending, entry, signal);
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
      const request = {
        experiment_id: this.#id,
        include_passivity_curve: true,
        include_plot_grid: true,
      };
      return await call("GetModel", request, signal, timeoutS);
    } catch (error) {
      if (error.code === "FAILED_PRECONDITION") return {model: null};
      if (error.code === "DEADLINE_EXCEEDED") return this.#fit;
      throw error;
    }
  }
}
