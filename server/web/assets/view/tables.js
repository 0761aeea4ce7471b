// The tables of resonances and of measurements.
import {button, element, fill} from "./dom.js";
import {wordsOf} from "./explanation.js";
import {
  ABSENT,
  counted,
  digitsWithin,
  formatCount,
  formatFixed,
  formatHertz,
  formatNumber,
  formatTime,
} from "./format.js";
import {isOnPaper} from "./paper.js";
import {decibels, degreesOf, entryName, kindOf, magnitudeOf, quantityOf} from "./response.js";

const MAX_PRINTED_ROWS = 20;

// `columns` are [heading, class]; each row is an array of cells.
export function table(columns, rows) {
  const cell = (tag, content, i) => element(tag, {class: columns[i][1]}, content);
  return element(
    "table",
    {},
    element(
      "thead",
      {},
      element(
        "tr",
        {},
        columns.map(([heading], i) => cell("th", heading, i)),
      ),
    ),
    element(
      "tbody",
      {},
      rows.map((row) =>
        element(
          "tr",
          {},
          row.map((content, i) => cell("td", content, i)),
        ),
      ),
    ),
  );
}

// `previous` and `next` turn the page; each is null at its end.
export function pager(text, previous, next) {
  const turn = (label, action) =>
    button(label, action ?? (() => {}), {"aria-disabled": String(!action), "data-key": label});
  return element(
    "div.tools",
    {},
    element("span.note", {}, text),
    (previous || next) && [turn("Previous", previous), turn("Next", next)],
  );
}

// The server's table, with a button on each row in the band. `zoomTo` gets a position in
// `model.poles`.
export function resonanceTable({model, resonances}, zoomTo) {
  if (!model || !resonances) return element("p.nothing", {}, "No model yet.");
  if (resonances.rows.length === 0) return element("p.nothing", {}, resonances.note);
  const columns = resonances.columns.map((heading) => [
    heading,
    /shape$/i.test(heading) ? "shape" : "number",
  ]);
  return table(
    [...columns, ["", "action"]],
    resonances.rows.map(({cells, pole_index: position}) => {
      const hz = model.poles[position].frequency_hz;
      return [
        ...cells.map((cell) =>
          cell === "unstable" ? element("span.flag.outlier", {}, "Unstable") : cell,
        ),
        hz >= model.min_frequency_hz &&
          hz <= model.max_frequency_hz &&
          button("Zoom", () => zoomTo(position), {
            class: "link",
            "aria-label": `Zoom to ${cells[0]}`,
            "data-key": `pole-${position}`,
          }),
      ];
    }),
  );
}

// One entry of the measurements, in order of arrival, a page at a time. Paper gets only those that
// the model does not use: the plots show the others.
export class MeasurementTable {
  body = element("div.scroller", {
    tabindex: 0,
    role: "group",
    "aria-label": "Table of measurements",
  });
  tools = element("div");
  #pageSize;
  #first = 0;
  #shown;

  constructor(pageSize) {
    this.#pageSize = pageSize;
  }

  update(spec, measurements, entry) {
    this.#shown = {spec, measurements, entry};
    this.draw();
  }

  draw() {
    if (this.#shown.measurements.length === 0) {
      fill(this.body, element("p.nothing", {}, "Nothing has been measured yet."));
    } else if (isOnPaper()) {
      this.#showUnused();
    } else {
      this.#showPage();
    }
  }

  #showPage() {
    const {spec, measurements, entry} = this.#shown;
    const end = Math.min(measurements.length, this.#first + this.#pageSize);
    fill(this.body, measurementRows(spec, measurements.slice(this.#first, end), entry));
    const rows = `${formatCount(this.#first + 1)}–${formatCount(end)}`;
    const turn = (pages) => () => {
      this.#first += pages * this.#pageSize;
      this.draw();
    };
    fill(
      this.tools,
      pager(
        `${rows} of ${formatCount(measurements.length)}`,
        this.#first > 0 ? turn(-1) : null,
        end < measurements.length ? turn(1) : null,
      ),
    );
  }

  #showUnused() {
    const {spec, measurements, entry} = this.#shown;
    const unused = measurements.filter((stored) => kindOf(stored) !== "measured");
    const listed = unused.slice(0, MAX_PRINTED_ROWS);
    const which = listed.length < unused.length ? `The first ${listed.length} of the` : "The";
    const sentences = [
      `The model uses ${counted(measurements.length - unused.length, "measurement")}.`,
      "Their values are in the HTML report, and are not printed.",
      unused.length > 0 && `${which} ${formatCount(unused.length)} that it does not use:`,
    ];
    fill(this.tools);
    fill(
      this.body,
      element("p.note", {}, sentences.filter(Boolean).join(" ")),
      listed.length > 0 && measurementRows(spec, listed, entry),
    );
  }
}

function measurementRows(spec, measurements, entry) {
  const {unit} = quantityOf(spec);
  const columns = [
    ["Index", "number"],
    ["Frequency", "number"],
    [`|${entryName(spec, entry)}| (${unit || "dB"})`, "number"],
    ["Phase (°)", "number"],
    ["Why", "wide-only"],
    ["Sent by", "clipped"],
    ["Time", "wide-only"],
    ["", "action"],
  ];
  const hertzDigits = digitsWithin(spec.min_frequency_hz, spec.max_frequency_hz) + 2;
  return table(
    columns,
    measurements.map((stored) => {
      const {frequency_hz: hz, real, imag} = stored.measurement;
      const value = {re: real[entry], im: imag[entry]};
      return [
        stored.index,
        formatHertz(hz, hertzDigits),
        unit ? formatNumber(magnitudeOf(value), 5) : formatFixed(decibels(magnitudeOf(value)), 2),
        formatFixed(degreesOf(value), 1),
        wordsOf(stored.reason, "PICK_REASON_") ?? ABSENT,
        [stored.submitted_by, stored.client_id].filter(Boolean).join(", ") || ABSENT,
        formatTime(stored.measurement.measure_time ?? stored.submit_time),
        flagOf(stored),
      ];
    }),
  );
}

function flagOf(stored) {
  const kind = kindOf(stored);
  const reason = stored.retraction_reason && `: ${stored.retraction_reason}`;
  const text = {retracted: `Retracted${reason}`, "left-out": "Left out"}[kind] ?? "Outlier";
  return kind !== "measured" && element(`span.flag.${kind}`, {title: text}, text);
}

// The measurements in use, in the form that `sweepless submit` and `sweepless fit` read.
export function measurementsAsCsv(spec, measurements) {
  const header = ["frequency_hz"];
  for (let output = 1; output <= spec.outputs; ++output) {
    for (let input = 1; input <= spec.inputs; ++input) {
      header.push(`real_${output}_${input}`, `imag_${output}_${input}`);
    }
  }
  const rows = measurements
    .filter((stored) => !stored.retracted)
    .map(({measurement: {frequency_hz: hz, real, imag}}) => [
      hz,
      ...real.flatMap((re, i) => [re, imag[i]]),
    ])
    .sort((a, b) => a[0] - b[0]);
  return [header, ...rows].map((row) => `${row.join(",")}\n`).join("");
}
