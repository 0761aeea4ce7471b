// The report: the experiment's view, fed from the data in its own file.
import {button, saveFile} from "../view/dom.js";
import {ExperimentView} from "../view/experiment_view.js";
import {entryCount, modelSamples} from "../view/response.js";
import {printOtherEntries} from "./entry_sheets.js";
import {report, showReport} from "./frame.js";

const {experiment} = report.details;

const reportView = new ExperimentView(experiment.spec, {
  evaluate: async (_, entry) => modelSamples(report.curve, entry),
  evaluateAt: async (_, entry) => modelSamples(report.at_measurements, entry),
  now: () => Date.parse(experiment.update_time),
  pageSize: 500,
  unfolded: true,
  actions: [
    button("Save measurements", () => reportView.saveMeasurements()),
    report.fit.model &&
      button("Save model", () =>
        saveFile(
          `${experiment.experiment_id}.json`,
          "application/json",
          JSON.stringify(report.fit.model),
        ),
      ),
  ],
});

printOtherEntries(
  reportView.node,
  experiment.spec,
  reportView.panel,
  Array.from({length: entryCount(experiment.spec)}, (_, entry) => entry),
  (entry) => modelSamples(report.curve, entry),
);

showReport(experiment.experiment_id, experiment.update_time, report.warnings, reportView.node);
reportView.update({
  experiment,
  history: report.details.history,
  unmeasurableHz: report.details.unmeasurable_frequencies_hz,
  model: report.fit.model ?? null,
  passivity: report.fit.passivity,
  resonances: report.fit.resonances,
  measurements: report.measurements,
});
