// Everything about one experiment, as the dashboard and the report both show it.
import {activityOf, liveLeases} from "./activity.js";
import {drawConvergence} from "./convergence_plot.js";
import {card, element, fill, retitle, saveFile} from "./dom.js";
import {criteriaList} from "./explanation.js";
import {drawPassivity} from "./passivity_plot.js";
import {Plot, redrawWithStyle} from "./plot.js";
import {drawPoles} from "./pole_plot.js";
import {ResidualPanel} from "./residual_panel.js";
import {legendItems, ResponsePanel} from "./response_panel.js";
import {activityBadge, describeSetup, keyFigures, labelChips, specList, verdict} from "./summary.js";
import {measurementsAsCsv, MeasurementTable, resonanceTable} from "./tables.js";

// A snapshot is {experiment, history, unmeasurableHz, model, passivity, resonances, measurements},
// in the API's JSON. `model` is null while there is none.
export class ExperimentView {
  #title = element("div.title");
  #verdict = element("div", {role: "status"});
  #figures = element("div");
  #criteria = element("details.criteria");
  #resonances = element("div.scroller", {
    tabindex: 0,
    role: "group",
    "aria-label": "Table of resonances",
  });
  #resonanceNote = element("p.note");
  #resonanceCard = card("resonances", "Resonances", null, this.#resonances, this.#resonanceNote);
  #spec = element("div");
  #convergence = new Plot("history");
  #poles = new Plot("plane");
  #passivity = new Plot("levels");
  #passivityCard = card(
    "passivity",
    "Passivity",
    element(
      "ul.legend",
      {},
      legendItems([
        ["tolerance", "Limit"],
        ["pending", "Ends of the band"],
      ]),
    ),
    this.#passivity.node,
  );
  #measurements;
  #panel;
  #snapshot = null;
  #residuals;
  #addressOf;
  #now;
  #liveLeaseCount = 0;
  #listeners = new AbortController();

  // `evaluate` and `now` are those of ResponsePanel, `evaluateAt` that of ResidualPanel and
  // `addressOf` that of specList. `actions` go beside the title. `unfolded` opens the criteria.
  constructor(spec, {evaluate, evaluateAt, now, actions, pageSize, unfolded = false, addressOf}) {
    this.#addressOf = addressOf;
    this.#now = now;
    this.#criteria.open = unfolded;
    this.#measurements = new MeasurementTable(pageSize);
    this.#panel = new ResponsePanel(spec, evaluate, () => this.#showMeasurements(), now);
    this.#residuals = new ResidualPanel(evaluateAt);
    const errorLegend = legendItems([
      ["model", "Error"],
      ["tolerance", "Tolerance"],
    ]);
    this.node = element(
      "article.experiment",
      {},
      element("header.heading", {}, this.#title, element("div.tools", {}, actions)),
      element(
        "section.card.status",
        {"aria-label": "Progress"},
        this.#verdict,
        this.#figures,
        this.#criteria,
      ),
      this.#panel.bodeCard,
      card(
        "convergence",
        "Convergence",
        element("ul.legend", {}, errorLegend),
        this.#convergence.node,
      ),
      this.#panel.locusCard,
      element("div.checks", {}, this.#residuals.card, this.#passivityCard),
      this.#resonanceCard,
      card("poles", "Poles", null, this.#poles.node),
      card("measurements", "Measurements", this.#measurements.tools, this.#measurements.body),
      card("spec", "Specification", null, this.#spec),
    );

    redrawWithStyle(() => this.#snapshot && this.#draw(), this.#listeners.signal);
  }

  get panel() {
    return this.#panel;
  }

  // The view must be in the document, so that the plots know their size.
  async update(snapshot) {
    this.#snapshot = snapshot;
    const {experiment} = snapshot;
    this.#showState();
    fill(this.#figures, keyFigures(snapshot));
    fill(this.#criteria, criteriaList(experiment.progress));
    fill(this.#spec, specList(snapshot, this.#addressOf));
    this.#showResonances();
    const curveDrawn = this.#panel.update(snapshot);
    const residualsDrawn = this.#showMeasurements();
    this.#drawSidePlots();
    await Promise.all([curveDrawn, residualsDrawn]);
  }

  // Shows what the mere passing of time has changed: a rig may have fallen silent.
  tick() {
    const before = this.#liveLeaseCount;
    this.#showState();
    if (this.#liveLeaseCount !== before) this.#panel.draw();
  }

  saveMeasurements() {
    const {experiment, measurements} = this.#snapshot;
    saveFile(
      `${experiment.experiment_id}-measurements.csv`,
      "text/csv",
      measurementsAsCsv(experiment.spec, measurements),
    );
  }

  destroy() {
    this.#listeners.abort();
    const plots = [this.#convergence, this.#poles, this.#passivity];
    for (const part of [this.#panel, this.#residuals, ...plots]) part.destroy();
  }

  #showState() {
    const {experiment} = this.#snapshot;
    const activity = activityOf(experiment, this.#now());
    this.#liveLeaseCount = liveLeases(experiment, this.#now()).length;
    fill(
      this.#title,
      element(
        "div.name",
        {},
        element("h1", {}, experiment.experiment_id),
        activityBadge(experiment.progress.state, activity),
      ),
      element(
        "p.setup",
        {},
        element("span", {}, describeSetup(experiment.spec)),
        labelChips(experiment.labels),
      ),
    );
    fill(this.#verdict, verdict(this.#snapshot, activity));
  }

  #showResonances() {
    const table = this.#snapshot.model && this.#snapshot.resonances;
    retitle(this.#resonanceCard, table?.title ?? "Resonances");
    fill(
      this.#resonances,
      resonanceTable(this.#snapshot, (position) =>
        this.#panel.zoomToPole(this.#snapshot.model.poles[position]),
      ),
    );
    fill(this.#resonanceNote, table?.rows.length > 0 && (table.note || null));
  }

  #showMeasurements() {
    const {experiment, measurements} = this.#snapshot;
    this.#measurements.update(experiment.spec, measurements, this.#panel.entry);
    return this.#residuals.update(this.#snapshot, this.#panel.entry);
  }

  #drawSidePlots() {
    drawConvergence(this.#convergence, this.#snapshot.experiment.spec, this.#snapshot.history);
    drawPoles(this.#poles, this.#snapshot.model);
    const {experiment, model, passivity} = this.#snapshot;
    this.#passivityCard.hidden = !model || !(passivity?.curve_levels.length > 0);
    if (!this.#passivityCard.hidden) drawPassivity(this.#passivity, experiment.spec, passivity);
  }

  #draw() {
    this.#panel.draw();
    this.#residuals.draw();
    this.#measurements.draw();
    this.#drawSidePlots();
  }
}
