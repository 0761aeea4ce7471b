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

// `page.notify` gets the export's warnings, or why the model cannot be had in that format.
export function downloadMenu(page, experimentId, saveMeasurements) {
  async function download(format, name) {
    menu.setAttribute("aria-busy", true);
    try {
      const file = await call("ExportModel", {experiment_id: experimentId, format});
      saveFile(
        file.file_name,
        file.media_type,
        Uint8Array.from(atob(file.content), (c) => c.charCodeAt(0)),
      );
      if (file.warnings.length > 0)
        page.notify(`Saved ${file.file_name}, with a warning`, file.warnings);
    } catch (error) {
      page.notify(`No ${name} file was saved`, [error.message]);
    }
    menu.removeAttribute("aria-busy");
  }

  const summary = element("summary", {}, "Download");
  const close = () => {
    menu.open = false;
    summary.focus();
  };
  const item = (name, note, action) =>
    button([element("b", {}, name), element("span", {}, note)], () => {
      close();
      action();
    });
  const menu = element(
    "details.menu",
    {onkeydown: ({key}) => key === "Escape" && close()},
    summary,
    element(
      "div",
      {},
      EXPORTS.map(([format, name, note]) => item(name, note, () => download(format, name))),
      item("Measurements", "The measured values as CSV", saveMeasurements),
    ),
  );
  for (const type of ["click", "focusin"]) {
    document.addEventListener(type, ({target}) => (menu.open &&= menu.contains(target)), {
      signal: page.signal,
    });
  }
  return menu;
}
