// Campaigns and experiments. The server filters and pages, so their number does not matter.
import {activityOf} from "../view/activity.js";
import {button, choice, element, fill} from "../view/dom.js";
import {
  counted,
  formatAge,
  formatCount,
  formatNumber,
  formatRange,
  formatTime,
} from "../view/format.js";
import {activityBadge, labelChips, STATES} from "../view/summary.js";
import {pager, table} from "../view/tables.js";
import {call, serverNow} from "./api.js";
import {campaignLinks, campaignName, stateCounts, totalOf} from "./campaign_list.js";
import {Comparison} from "./comparison.js";
import {campaignDownloadMenu} from "./download_menu.js";
import {keepLive} from "./keep_live.js";
import {firstStepsNotice} from "./notices.js";
import {experimentAddress, listAddress} from "./routes.js";

const EXPERIMENTS_PER_PAGE = 50;
const CAMPAIGNS_AT_FIRST = 30;
const REFRESH_MS = 3000;
const REST_PER_WORK = 4; // A large campaign that is being measured leaves the server to the rigs.
const TYPING_MS = 250;
const VIEWS = [
  ["", "Compare"],
  ["list", "List"],
];

export async function showList(page, filter) {
  const list = new ListPage(page, filter);
  document.title = `${campaignName(filter.campaign)} · Sweepless`;
  page.showTrail(filter.campaign === null ? [] : [[campaignName(filter.campaign)]]);
  await keepLive(page, async (signal, connected) => {
    while (!signal.aborted) {
      await list.refresh(signal);
      connected();
      await list.rest();
    }
  });
}

class ListPage {
  #page;
  #filter;
  #pageTokens = [""]; // Of the pages up to the one shown.
  #nextPageToken = "";
  #campaignsShown = CAMPAIGNS_AT_FIRST;
  #changed = false;
  #wake = () => {};
  #campaigns = element("nav.campaigns", {"aria-label": "Campaigns"});
  #totals = element("p.setup");
  #rows = element("div.scroller");
  #pager = element("footer");
  #list = element(
    "section.card.experiments",
    {"aria-label": "Experiments"},
    this.#rows,
    this.#pager,
  );
  #comparison;
  #restMs = REFRESH_MS;
  #node;

  constructor(page, filter) {
    this.#page = page;
    this.#filter = {...filter, state: filter.state in STATES ? filter.state : ""};
    this.#comparison = new Comparison(page);
    let typing;
    const search = element("input", {
      type: "search",
      value: filter.search,
      placeholder: "Id, or label=value",
      spellcheck: "false",
      "aria-label": "Search by id or label",
      oninput: () => {
        clearTimeout(typing);
        typing = setTimeout(() => this.#setFilter({search: search.value.trim()}), TYPING_MS);
      },
    });
    page.signal.addEventListener("abort", () => clearTimeout(typing));
    const states = Object.entries(STATES).map(([state, {name}]) => [state, name]);
    this.#node = element(
      "div.overview",
      {},
      this.#campaigns,
      element(
        "div.listing",
        {},
        element(
          "header.heading",
          {},
          element("div.title", {}, element("h1", {}, campaignName(filter.campaign)), this.#totals),
          element(
            "div.tools",
            {role: "search"},
            search,
            choice("State", [["", "Any state"], ...states], this.#filter.state, (state) =>
              this.#setFilter({state}),
            ),
            Boolean(filter.campaign) && [
              choice("View", VIEWS, filter.view, (view) => this.#setFilter({view})),
              campaignDownloadMenu(page, () => this.#selection()),
            ],
          ),
        ),
        this.#comparison.node,
        this.#list,
      ),
    );
  }

  async refresh(signal) {
    this.#changed = false;
    const started = performance.now();
    const compares = Boolean(this.#filter.campaign) && this.#filter.view !== "list";
    const [listed, summaries, compared] = await Promise.all([
      call("ListExperiments", this.#request(), signal),
      loadCampaigns(signal),
      compares ? this.#comparison.load(this.#selection(), signal) : {},
    ]);
    this.#restMs = Math.max(REFRESH_MS, REST_PER_WORK * (performance.now() - started));
    if (this.#changed || signal.aborted) return;
    if (summaries.length === 0) {
      if (!document.querySelector(".first-steps")) this.#page.show(firstStepsNotice());
      return;
    }
    if (!this.#node.isConnected) this.#page.show(this.#node);
    this.#showCampaigns(summaries);
    this.#list.hidden = Boolean(compared.table);
    if (!this.#list.hidden) this.#showExperiments(listed);
    this.#comparison.show(compared);
  }

  // Until it is time to refresh, or the user has asked for something else.
  rest() {
    return (
      this.#changed ||
      new Promise((resolve) => {
        this.#wake = resolve;
        setTimeout(resolve, this.#restMs);
      })
    );
  }

  #change(action) {
    action();
    this.#changed = true;
    this.#wake();
  }

  #setFilter(changes) {
    this.#change(() => {
      Object.assign(this.#filter, changes);
      this.#pageTokens = [""];
      history.replaceState(null, "", listAddress(this.#filter));
    });
  }

  #request() {
    return {
      page_size: EXPERIMENTS_PER_PAGE,
      page_token: this.#pageTokens.at(-1),
      ...this.#selection(),
    };
  }

  #selection() {
    const {campaign, state, search} = this.#filter;
    const label = /^([^=]+)=(.*)$/.exec(search);
    return {
      ...(campaign !== null && {campaign}),
      ...(state && {state}),
      ...(label ? {labels: {[label[1].trim()]: label[2].trim()}} : {id_contains: search}),
    };
  }

  #showCampaigns(summaries) {
    const {campaign} = this.#filter;
    const hidden = summaries.length - this.#campaignsShown;
    const showMore = () => this.#change(() => (this.#campaignsShown *= 4));
    fill(
      this.#campaigns,
      element("h2", {}, "Campaigns"),
      campaignLinks(
        [totalOf(summaries), ...summaries.slice(0, this.#campaignsShown)],
        this.#filter,
      ),
      hidden > 0 &&
        button(`${formatCount(hidden)} more`, showMore, {class: "link", "data-key": "more"}),
    );
    const total = totalOf(
      summaries.filter((summary) => campaign === null || summary.campaign === campaign),
    );
    fill(
      this.#totals,
      [
        counted(total.experiment_count, "experiment"),
        ...stateCounts(total).map(
          ([state, count]) => `${formatCount(count)} ${STATES[state].name.toLowerCase()}`,
        ),
      ]
        .map((part) => part.replaceAll(" ", "\u00a0"))
        .join(" · "),
    );
  }

  #showExperiments({experiments, next_page_token: nextPageToken}) {
    const columns = [
      ["Experiment", "identity"],
      ["State", "standing"],
      ["Points", "number"],
      ["Error", "number roomy-only"],
      ["Tolerance", "number wide-only"],
      ["Band", "wide-only"],
      ["Changed", "action roomy-only"],
    ];
    fill(
      this.#rows,
      experiments.length > 0
        ? table(
            columns,
            experiments.map((experiment) => this.#row(experiment)),
          )
        : element("p.nothing", {}, "No experiment matches."),
    );
    this.#nextPageToken = nextPageToken;
    const turn = (action) => () => this.#changed || this.#change(action);
    const number = this.#pageTokens.length;
    fill(
      this.#pager,
      (number > 1 || nextPageToken !== "") &&
        pager(
          `Page ${number}`,
          number > 1 ? turn(() => this.#pageTokens.length > 1 && this.#pageTokens.pop()) : null,
          nextPageToken
            ? turn(() => {
                if (this.#nextPageToken) this.#pageTokens.push(this.#nextPageToken);
                this.#nextPageToken = "";
              })
            : null,
        ),
    );
  }

  #row(experiment) {
    const {experiment_id: id, campaign, labels, spec, progress, update_time: changed} = experiment;
    const age = formatAge(changed, serverNow());
    return [
      [
        element("a", {href: experimentAddress(id), "data-key": `experiment-${id}`}, id),
        element(
          "div.details",
          {},
          this.#filter.campaign === null && campaign !== "" && element("span.note", {}, campaign),
          labelChips(labels),
        ),
      ],
      activityBadge(progress.state, activityOf(experiment, serverNow())),
      formatCount(progress.measurement_count),
      formatNumber(progress.estimated_error, 2),
      formatNumber(spec.tolerance),
      formatRange(spec.min_frequency_hz, spec.max_frequency_hz),
      element("time.note", {datetime: changed, title: formatTime(changed)}, age),
    ];
  }
}

async function loadCampaigns(signal) {
  const summaries = [];
  let pageToken = "";
  do {
    const page = await call("ListCampaigns", {page_size: 1000, page_token: pageToken}, signal);
    summaries.push(...page.campaigns);
    pageToken = page.next_page_token;
  } while (pageToken);
  return summaries;
}
