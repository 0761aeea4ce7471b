// The report of a campaign: its view, fed from the data in its own file.
import {CampaignView} from "../view/campaign_view.js";
import {element} from "../view/dom.js";
import {counted} from "../view/format.js";
import {describeSetup, labelChips, STATES} from "../view/summary.js";
import {printOtherEntries} from "./entry_sheets.js";
import {report, showReport} from "./frame.js";

const {table: campaignTable, selection: filters} = report;
const curvesByEntry = new Map(
  report.entries.map(({output, input, curves}) => [
    output * campaignTable.extent.inputs + input,
    curves,
  ]),
);
const heldEntries = [...curvesByEntry.keys()].sort((a, b) => a - b);

const campaignView = new CampaignView(campaignTable, {
  curves: async (_, entry) => curvesByEntry.get(entry),
  entries: heldEntries,
  unitName: (id) => element("b", {}, id),
  pageSize: 100,
  flaggedAtFirst: 100,
});
printOtherEntries(campaignView.node, campaignTable.extent, campaignView.panel, heldEntries, (entry) =>
  curvesByEntry.get(entry),
);

const measurementTotal = campaignTable.units.reduce((sum, unit) => sum + unit.measurement_count, 0);
const description = [
  counted(campaignTable.units.length, "unit"),
  counted(measurementTotal, "measurement"),
  describeSetup(campaignTable.extent),
  filters.state in STATES && `only those that are ${STATES[filters.state].name.toLowerCase()}`,
  filters.id_contains && `only ids with “${filters.id_contains}”`,
];
showReport(
  campaignTable.campaign,
  campaignTable.update_time,
  report.warnings,
  element(
    "header.campaign-title",
    {},
    element("h1", {}, campaignTable.campaign),
    element(
      "p.setup",
      {},
      element("span", {}, description.filter(Boolean).join(" · ")),
      labelChips(filters.labels),
    ),
  ),
  campaignView.node,
);
campaignView.update(campaignTable);
