// The entries of a matrix that paper would lack, since it has no list to choose them from.
import {element} from "../view/dom.js";
import {formatCount} from "../view/format.js";
import {followPaper, isOnPaper} from "../view/paper.js";
import {entryCount, entryName} from "../view/response.js";

const MAX_PRINTED_ENTRIES = 16; // All those of four ports, on about four pages.

// While the report is printed, appends the entries that `panel` does not show to `parent`. The
// panel is a ResponsePanel or an OverlayPanel, and `curveOf(entry)` gives what its `drawEntry`
// takes. `held` are the entries that the report has.
export function printOtherEntries(parent, spec, panel, held, curveOf) {
  const section = element("section.entries", {"aria-label": "Other entries"});
  let drawn = [];
  followPaper(() => {
    for (const plot of drawn) plot.destroy();
    drawn = [];
    section.remove();
    const entries = isOnPaper() ? entriesToPrint(spec, held, panel.entry) : [];
    if (entries.length === 0) return;
    section.replaceChildren();
    parent.append(section);
    if (entries.length + 1 < entryCount(spec)) section.append(choiceNote(spec, entries.length + 1));
    for (const entry of entries) {
      const plots = panel.newPlots();
      const title = element("h2", {}, entryName(spec, entry));
      section.append(element("div.card.sheet", {}, title, ...plots.map((plot) => plot.node)));
      panel.drawEntry(plots, entry, curveOf(entry));
      drawn.push(...plots);
    }
  });
}

function entriesToPrint({inputs}, held, shown) {
  const isTelling = (entry) => entry % inputs === 0 || entry % inputs === Math.floor(entry / inputs);
  return held
    .filter((entry) => entry !== shown)
    .sort((a, b) => isTelling(b) - isTelling(a))
    .slice(0, MAX_PRINTED_ENTRIES - 1)
    .sort((a, b) => a - b);
}

function choiceNote(spec, printed) {
  return element(
    "p.note",
    {},
    `${printed} of the ${formatCount(entryCount(spec))} entries are printed. Those of input 1 and ` +
      "of the diagonal are chosen first. To print another, choose it on the screen.",
  );
}
