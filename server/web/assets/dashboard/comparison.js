// Feeds the view of a campaign from the server, and asks only for what has changed.
import {activityOf} from "../view/activity.js";
import {CampaignView} from "../view/campaign_view.js";
import {element, fill} from "../view/dom.js";
import {call, serverNow} from "./api.js";
import {experimentAddress} from "./routes.js";

// The points of all curves together, and the limits for one.
const POINTS_IN_VIEW = 150_000;
const FEWEST_POINTS = 50;
const MOST_POINTS = 2000;
const MOST_FOLLOWED_UNITS = 200; // Older unfinished units are shown as just that.

export class Comparison {
  #refusal = element("div");
  node = element("div.comparison", {}, this.#refusal);
  #page;
  #loaded = {}; // {key, version, table, unfinished} of the latest reply with a table.
  #view = null;
  #shown = null;
  #curvesFailed = false;
  #curves = {key: null, byVersion: new Map()};

  constructor(page) {
    this.#page = page;
    page.signal.addEventListener("abort", () => this.#view?.destroy());
  }

  // Promises {table}, or {refusal} for a campaign that is too large, or {} if no unit has a model.
  async load(selection, signal) {
    const key = JSON.stringify(selection);
    const known = this.#loaded.key === key ? this.#loaded.version : "";
    try {
      const reply = await call("GetCampaign", {...selection, known_version: known}, signal);
      if (reply.table) {
        const unfinished = await loadUnfinished(selection, reply.table, signal);
        this.#loaded = {key, ...reply, unfinished};
      }
      return this.#loaded.table.columns.length > 0 ? {table: this.#loaded.table} : {};
    } catch (error) {
      if (error.code === "NOT_FOUND") return {};
      if (error.code === "FAILED_PRECONDITION") return {refusal: error.message};
      throw error;
    }
  }

  // Takes the result of `load`.
  show({table, refusal}) {
    this.node.hidden = !table && !refusal;
    fill(this.#refusal, refusal && element("p.note", {}, `Only the list is shown: ${refusal}.`));
    if (table === this.#shown && !this.#curvesFailed) return this.#view?.tick();
    if (JSON.stringify(table?.extent) !== JSON.stringify(this.#shown?.extent)) {
      this.#view?.destroy();
      this.#view = table && new CampaignView(table, this.#source());
      if (table) this.node.append(this.#view.node);
    }
    this.#shown = table;
    this.#view?.update(table);
  }

  #source() {
    return {
      curves: (...query) => this.#curvesOf(...query),
      unitName: (id) =>
        element("a", {href: experimentAddress(id), "data-key": `experiment-${id}`}, id),
      activityOf: (id) => {
        const experiment = this.#loaded.unfinished.get(id);
        return experiment && activityOf(experiment, serverNow());
      },
      pageSize: 50,
      flaggedAtFirst: 4,
    };
  }

  async #curvesOf({campaign, extent, units}, entry, axis) {
    // In steps of a factor of two, so that one more unit does not make all curves stale.
    const share = POINTS_IN_VIEW / 2 ** Math.ceil(Math.log2(units.length));
    const request = {
      campaign,
      output_index: Math.floor(entry / extent.inputs),
      input_index: entry % extent.inputs,
      min_frequency_hz: axis.minHz,
      max_frequency_hz: axis.maxHz,
      linear: !axis.logarithmic,
      max_points: Math.round(Math.min(MOST_POINTS, Math.max(FEWEST_POINTS, share))),
    };
    const key = JSON.stringify(request);
    const known = this.#curves.key === key ? this.#curves.byVersion : new Map();
    const wanted = units.filter(({version}) => !known.has(version));
    request.experiment_ids = wanted.map((unit) => unit.experiment_id);
    try {
      for (let next = 0; next < wanted.length; ) {
        const reply = await call("EvaluateCampaign", request, this.#page.signal);
        for (const curve of reply.curves) known.set(wanted[next++].version, curve);
        request.page_token = reply.next_page_token;
      }
    } catch (error) {
      // A lost connection has its banner already. Either way, the next refresh tries again.
      if (error.code !== "UNAVAILABLE" && !this.#curvesFailed)
        this.#page.notify("The models could not be evaluated", [error.message]);
      this.#curvesFailed = true;
      return null;
    }
    this.#curvesFailed = false;
    const byVersion = new Map(units.map(({version}) => [version, known.get(version)]));
    this.#curves = {key, byVersion};
    return [...byVersion.values()];
  }
}

// The Experiment messages of unfinished units, by id. The table does not have their leases.
async function loadUnfinished(selection, {units}, signal) {
  const state = "STATE_MEASURING";
  if (!units.some((unit) => unit.state === state)) return new Map();
  const request = {...selection, state, page_size: MOST_FOLLOWED_UNITS};
  const {experiments} = await call("ListExperiments", request, signal);
  return new Map(experiments.map((experiment) => [experiment.experiment_id, experiment]));
}
