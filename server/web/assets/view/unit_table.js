// The server's table of a campaign, to sort and to page through.
import {button, card, choice, element, fill} from "./dom.js";
import {wordsOf} from "./explanation.js";
import {ABSENT, formatCount, formatDamping, formatNumber, formatQuantity} from "./format.js";
import {isSuspect} from "./overlay_panel.js";
import {followPaper, isOnPaper} from "./paper.js";
import {activityBadge} from "./summary.js";
import {pager} from "./tables.js";

const COLUMNS_AT_A_GLANCE = 9;
const MAX_UNITS_PRINTED_IN_FULL = 50; // Of more, paper gets only the chosen quantity.
const PRINTED_COLUMNS = 6; // Beside the unit and its status.
const NATURAL_ORDER = new Intl.Collator("en", {numeric: true}); // "unit-9" before "unit-10".

export class UnitTable {
  #body = element("div.scroller", {tabindex: 0, role: "group", "aria-label": "Table of units"});
  #tools = element("div.tools");
  #notes = element("div");
  #pager = element("div");
  #actions;
  #table;
  #quantity = null; // Null until the user chooses; "" for all.
  #sorting = null; // {key, sign}, or null for the server's order.
  #first = 0;

  // `actions` are {unitName(id), activityOf(id), mark(id), zoomTo(minHz, maxHz), pageSize, signal}.
  constructor(actions) {
    this.#actions = actions;
    const footer = element("footer", {}, this.#notes, this.#pager);
    this.card = card("units", "Units", this.#tools, this.#body, footer);
    for (const type of ["pointerover", "focusin"]) {
      this.#body.addEventListener(type, ({target}) =>
        actions.mark(target.closest("tr")?.dataset.unit ?? null),
      );
    }
    this.#body.addEventListener("pointerleave", () => actions.mark(null));
    followPaper(() => this.update(this.#table), actions.signal);
  }

  update(table) {
    this.#table = table;
    this.card.querySelector("h2").textContent = table.title;
    fill(
      this.#notes,
      table.notes.map((note) => element("p.note", {}, note)),
    );
    const quantities = [...new Set(table.columns.map(({quantity}) => quantity))];
    if (!quantities.includes(this.#quantity) && this.#quantity !== "") this.#quantity = null;
    const usual = table.columns.length > COLUMNS_AT_A_GLANCE ? quantities[0] : "";
    const quantity = this.#quantity ?? usual;
    const names = quantities.map((each) => [each, quantityName(each)]);
    fill(
      this.#tools,
      quantities.length > 1 &&
        choice("Quantity", [...names, ["", "All quantities"]], quantity, (chosen) => {
          this.#quantity = chosen;
          this.update(this.#table);
          this.#tools.querySelector("select").focus();
        }),
    );
    if (!isOnPaper()) this.#showPage(this.#columns(quantity));
    else this.#showAll(table.units.length <= MAX_UNITS_PRINTED_IN_FULL ? quantities : [quantity]);
  }

  // Each column is {key, heading, style, order(unit), content(unit)}, and those of the server also
  // have their `position` in its table.
  #columns(quantity) {
    const {columns, label_keys: labelKeys} = this.#table;
    const labelOf = (unit, key) => (Object.hasOwn(unit.labels, key) ? unit.labels[key] : undefined);
    return [
      {
        key: "unit",
        heading: "Unit",
        style: "identity",
        order: (unit) => unit.experiment_id,
        content: (unit) => this.#actions.unitName(unit.experiment_id),
      },
      {
        key: "flags",
        heading: "Status",
        style: "standing",
        order: (unit) => unit.flags[0]?.name ?? "~",
        content: (unit) => statusOf(unit, this.#actions.activityOf?.(unit.experiment_id)),
      },
      ...columns
        .map((column, position) => ({
          key: column.name,
          heading: [column.heading, element("small", {}, quantityName(column.quantity))],
          style: "number",
          position,
          order: (unit) => unit.cells[position].value,
          content: (unit) => cellContent(unit.cells[position], column.quantity),
        }))
        .filter(({position}) => quantity === "" || columns[position].quantity === quantity),
      {
        key: "count",
        heading: "Points",
        style: "number",
        order: (unit) => unit.measurement_count,
        content: (unit) => formatCount(unit.measurement_count),
      },
      ...labelKeys.map((key) => ({
        key: `label-${key}`,
        heading: key,
        style: "clipped",
        order: (unit) => labelOf(unit, key),
        content: (unit) => element("span", {title: labelOf(unit, key)}, labelOf(unit, key)),
      })),
    ];
  }

  #showPage(columns) {
    const {length} = this.#table.units;
    const {pageSize} = this.#actions;
    if (this.#first >= length) this.#first = 0;
    const end = Math.min(length, this.#first + pageSize);
    fill(this.#body, this.#rows(columns, this.#first, end));
    const turn = (pages) => () => {
      this.#first += pages * pageSize;
      this.update(this.#table);
    };
    fill(
      this.#pager,
      length > pageSize &&
        pager(
          `${formatCount(this.#first + 1)}–${formatCount(end)} of ${formatCount(length)}`,
          this.#first > 0 ? turn(-1) : null,
          end < length ? turn(1) : null,
        ),
    );
  }

  // Paper can neither scroll nor choose, so it gets several narrow tables of all units.
  #showAll(quantities) {
    const [unit, status, ...rest] = this.#columns("");
    const fromServer = (column) => column.position !== undefined;
    const groups = quantities.map((quantity) => this.#columns(quantity).filter(fromServer));
    groups.push([...(groups.pop() ?? []), ...rest.filter((column) => !fromServer(column))]);
    const tables = [];
    for (const group of groups) {
      for (let i = 0; i < group.length; i += PRINTED_COLUMNS) {
        tables.push(this.#rows([unit, status, ...group.slice(i, i + PRINTED_COLUMNS)]));
      }
    }
    fill(this.#body, tables);
    fill(this.#pager);
  }

  // A table of the units from `first` up to `end`, or of all.
  #rows(columns, first, end) {
    const {units, statistics} = this.#table;
    const sorted = columns.find(({key}) => key === this.#sorting?.key);
    const rows = (sorted ? sortedBy(units, sorted.order, this.#sorting.sign) : units)
      .slice(first, end)
      .map((unit) =>
        element(
          "tr",
          {"data-unit": unit.experiment_id, class: isSuspect(unit) && "suspect"},
          columns.map(({style, content}) => element("td", {class: style}, content(unit))),
        ),
      );
    const spread = statistics.map((statistic) =>
      element(
        "tr",
        {},
        element("th.identity", {scope: "row"}, statistic.heading),
        columns
          .slice(1)
          .map(({style, position}) =>
            element("td", {class: style}, position >= 0 && this.#statistic(statistic, position)),
          ),
      ),
    );
    const headings = columns.map((column) => this.#heading(column));
    return element(
      "table",
      {},
      element("thead", {}, element("tr", {}, headings)),
      element("tbody", {}, rows),
      columns.some(({position}) => position >= 0) && element("tfoot", {}, spread),
    );
  }

  // A click sorts upwards, a second downwards, and a third brings the flagged units first again.
  #heading({key, heading, style}) {
    const signOf = () => (this.#sorting?.key === key ? this.#sorting.sign : 0);
    const sort = () => {
      this.#sorting = signOf() < 0 ? null : {key, sign: signOf() > 0 ? -1 : 1};
      this.#first = 0;
      this.update(this.#table);
    };
    const direction = signOf() !== 0 && (signOf() > 0 ? "ascending" : "descending");
    return element(
      "th",
      {class: style, scope: "col", "aria-sort": direction},
      button(heading, sort, {class: "sort", "data-key": `sort-${key}`}),
    );
  }

  #statistic({name, cells}, position) {
    const {text, value} = cells[position];
    const of = (wanted) =>
      this.#table.statistics.find((row) => row.name === wanted).cells[position].value;
    if (name === "std" && text && of("mean") !== 0) {
      const percent = ((100 * value) / Math.abs(of("mean"))).toFixed(2);
      return [text, element("small", {title: "As a share of the mean"}, `${percent}%`)];
    }
    const column = this.#table.columns[position];
    if (name !== "median" || column.quantity !== "CAMPAIGN_QUANTITY_FREQUENCY")
      return text || ABSENT;
    // The column after a frequency is its damping, which gives the width of the peak.
    const margin = Math.min(0.5, 8 * Math.abs(cells[position + 1].value));
    const [minHz, maxHz] = [of("min") * (1 - margin), of("max") * (1 + margin)];
    return button(text, () => this.#actions.zoomTo(minHz, maxHz), {
      class: "link",
      title: "Zoom the plots to this mode",
      "data-key": `zoom-${column.name}`,
    });
  }
}

// "Differs from reference" for the flag of that name.
export function flagName({name}) {
  return wordsOf(name.toUpperCase(), "") ?? "Finding";
}

function quantityName(quantity) {
  return wordsOf(quantity, "CAMPAIGN_QUANTITY_");
}

function statusOf(unit, activity) {
  if (!isSuspect(unit)) return activityBadge(unit.state, activity);
  const names = [...new Set(unit.flags.map(flagName))];
  const title = unit.flags.map(({message}) => message).join("\n");
  return [
    element("span.flag.outlier", {title}, names[0]),
    names.length > 1 && element("span.note", {title}, `+${names.length - 1}`),
  ];
}

const DEVIATION_FORMATS = {
  CAMPAIGN_QUANTITY_FREQUENCY: (hz, digits) => formatQuantity(hz, "Hz", digits),
  CAMPAIGN_QUANTITY_TIME_CONSTANT: (seconds, digits) => formatQuantity(seconds, "s", digits),
  CAMPAIGN_QUANTITY_DAMPING: formatDamping,
};

function cellContent({text, deviation, unusual}, quantity) {
  const format = DEVIATION_FORMATS[quantity] ?? formatNumber;
  const title = deviation !== undefined && `Standard deviation ${format(deviation, 2)}`;
  return element(unusual ? "mark" : "span", {title}, text || (unusual ? "missing" : ABSENT));
}

// Units without a value come last, whichever way the others run.
function sortedBy(units, order, sign) {
  const compare = (a, b) => (typeof a === "string" ? NATURAL_ORDER.compare(a, b) : a - b);
  return [
    ...units
      .filter((unit) => order(unit) !== undefined)
      .sort((a, b) => sign * compare(order(a), order(b))),
    ...units.filter((unit) => order(unit) === undefined),
  ];
}
