// The units of a campaign side by side, as the dashboard and the report both show them.
import {button, card, element, fill} from "./dom.js";
import {counted, formatCount} from "./format.js";
import {isSuspect, OverlayPanel} from "./overlay_panel.js";
import {redrawWithStyle} from "./plot.js";
import {flagName, UnitTable} from "./unit_table.js";

export class CampaignView {
  #flagged = element("div.reasons");
  #flaggedCard = card("flagged", "Flagged units", null, this.#flagged);
  #flaggedShown;
  #unitName;
  #panel;
  #units;
  #markedId = null;
  #pinnedId = null;
  #table;
  #listeners = new AbortController();

  // `source` is that of OverlayPanel, with the `pageSize` of the table and how many flagged units
  // are explained at first, `flaggedAtFirst`. If it has `activityOf(id)`, that tells which units are
  // being measured. The view suits tables of this one's extent.
  constructor(table, source) {
    this.#unitName = source.unitName;
    this.#flaggedShown = source.flaggedAtFirst;
    const mark = (id, clicked) => this.#mark(id, clicked);
    this.#panel = new OverlayPanel(table, source, mark);
    const zoomTo = (minHz, maxHz) => this.#panel.zoomTo(minHz, maxHz);
    this.#units = new UnitTable({...source, mark, zoomTo, signal: this.#listeners.signal});
    this.node = element("div.campaign", {}, this.#flaggedCard, this.#panel.cards, this.#units.card);
    redrawWithStyle(() => this.#panel.draw(), this.#listeners.signal);
  }

  get panel() {
    return this.#panel;
  }

  // Shows what the mere passing of time has changed: a rig may have fallen silent.
  tick() {
    this.#units.update(this.#table);
  }

  // The view must be in the document, so that the plots know their size.
  update(table) {
    this.#table = table;
    this.#showFlagged();
    this.#units.update(table);
    this.#panel.update(table);
  }

  destroy() {
    this.#listeners.abort();
    this.#panel.destroy();
    this.node.remove();
  }

  // A click on a curve pins its unit, so that the pointer can travel to the link.
  #mark(pointedId, clicked = false) {
    if (clicked) this.#pinnedId = pointedId;
    const id = this.#pinnedId ?? pointedId;
    if (id === this.#markedId) return;
    this.#markedId = id;
    this.#panel.mark(id);
  }

  #showFlagged() {
    const flagged = this.#table.units.filter(isSuspect);
    const hidden = flagged.length - this.#flaggedShown;
    this.#flaggedCard.hidden = flagged.length === 0;
    this.#flaggedCard.querySelector("h2").textContent =
      `Flagged: ${formatCount(flagged.length)} of ${counted(this.#table.units.length, "unit")}`;
    const showMore = () => {
      this.#flaggedShown *= 10;
      this.#showFlagged();
    };
    fill(
      this.#flagged,
      flagged.slice(0, this.#flaggedShown).map(({experiment_id: id, flags}) =>
        element(
          "div.reason",
          {onpointerover: () => this.#mark(id), onpointerout: () => this.#mark(null)},
          element("div.identity", {}, this.#unitName(id)),
          element(
            "div",
            {},
            flags.map((flag) =>
              element("p.finding", {}, element("b", {}, `${flagName(flag)}. `), flag.message),
            ),
          ),
        ),
      ),
      hidden > 0 &&
        button(`${formatCount(hidden)} more`, showMore, {class: "link", "data-key": "reasons"}),
    );
  }
}
