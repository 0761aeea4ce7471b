// The menu of exports.
import {button, element, saveFile} from "../view/dom.js";
import {call} from "./api.js";

const EXPORTS = [
  ["EXPORT_FORMAT_REPORT", "Report", "Plots, spec and data in one HTML file"],
  ["EXPORT_FORMAT_JSON", "JSON", "State-space matrices and poles"],
  ["EXPORT_FORMAT_MAT", "MAT", "For MATLAB and Octave"],
  ["EXPORT_FORMAT_TOUCHSTONE", "Touchstone", "The model's response, for RF tools"],
  ["EXPORT_FORMAT_CSV", "CSV", "The model's response as a table"],
  ["EXPORT_FORMAT_SPICE", "SPICE", "A subcircuit"],
  ["EXPORT_FORMAT_RESONANCES", "Resonances", "Every pole, with its deviations and shapes, as CSV"],
];

const CAMPAIGN_EXPORTS = [
  ["CAMPAIGN_FORMAT_REPORT", "Report", "The plots and the table in one HTML file"],
  ["CAMPAIGN_FORMAT_RESONANCES", "Table", "The table with its spread, as CSV"],
  ["CAMPAIGN_FORMAT_MEASUREMENTS", "Measurements", "Those of all units, with the labels, as CSV"],
];

export function downloadMenu(page, experimentId, saveMeasurements) {
  return menuOf(page, [
    ...exportItems(page, EXPORTS, "ExportModel", () => ({experiment_id: experimentId})),
    ["Measurements", "The measured values as CSV", saveMeasurements],
  ]);
}

// `selection()` gives the campaign and the filters of the moment.
export function campaignDownloadMenu(page, selection) {
  return menuOf(page, exportItems(page, CAMPAIGN_EXPORTS, "ExportCampaign", selection));
}

// `page.notify` gets an export's warnings, or why there is no file.
function exportItems(page, formats, method, subject) {
  async function download(format, name) {
    try {
      const request = {...subject(), format};
      const pieces = [];
      let file;
      do {
        file = await call(method, request);
        pieces.push(new Blob([bytesOf(file.content)]));
        request.page_token = file.next_page_token;
      } while (request.page_token);
      saveFile(file.file_name, file.media_type, new Blob(pieces));
      if (file.warnings.length > 0)
        page.notify(`Saved ${file.file_name}, with a warning`, file.warnings);
    } catch (error) {
      page.notify(`No ${name} file was saved`, [error.message]);
    }
  }
  return formats.map(([format, name, note]) => [name, note, () => download(format, name)]);
}

function bytesOf(base64) {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
}

// `items` are [name, note, action].
function menuOf(page, items) {
  const summary = element("summary", {}, "Download");
  const close = () => {
    menu.open = false;
    summary.focus();
  };
  const item = ([name, note, action]) =>
    button([element("b", {}, name), element("span", {}, note)], async () => {
      close();
      menu.setAttribute("aria-busy", true);
      await action();
      menu.removeAttribute("aria-busy");
    });
  const menu = element(
    "details.menu",
    {onkeydown: ({key}) => key === "Escape" && close()},
    summary,
    element("div", {}, items.map(item)),
  );
  for (const type of ["click", "focusin"]) {
    document.addEventListener(type, ({target}) => (menu.open &&= menu.contains(target)), {
      signal: page.signal,
    });
  }
  return menu;
}
