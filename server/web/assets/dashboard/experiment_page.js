// One experiment, live.
import {activityOf} from "../view/activity.js";
import {ExperimentView} from "../view/experiment_view.js";
import {counted} from "../view/format.js";
import {standingOf} from "../view/summary.js";
import {ApiError, serverNow, watch} from "./api.js";
import {downloadMenu} from "./download_menu.js";
import {ExperimentSource} from "./experiment_source.js";
import {keepLive, pause} from "./keep_live.js";
import {experimentAddress, listAddress} from "./routes.js";

const MIN_REST_MS = 150;
const MAX_REST_MS = 3000;
const TICK_MS = 1000;

export async function showExperiment(page, experimentId) {
  let view = null;
  const source = new ExperimentSource(experimentId, (count) => {
    if (!view) page.showLoading(`${counted(count, "measurement")} loaded…`);
  });
  let shown = null; // The Experiment message.
  const showTitle = () => {
    const {name} = standingOf(shown.progress.state, activityOf(shown, serverNow()));
    document.title = `${experimentId} · ${name} · Sweepless`;
  };
  // A rig that has gone sends no event.
  const ticking = setInterval(() => {
    if (!view) return;
    view.tick();
    showTitle();
  }, TICK_MS);
  page.signal.addEventListener("abort", () => {
    clearInterval(ticking);
    view?.destroy();
  });
  page.showTrail([[experimentId]]);

  // A lost connection has its banner already, and the curve is fetched again when it is back.
  const failed = (error) => {
    if (error.code !== "UNAVAILABLE")
      page.notify("The model could not be evaluated", [error.message]);
    return null;
  };
  const evaluate = (...query) => source.evaluate(...query, page.signal).catch(failed);
  // The curve is fetched beside the residuals, and reports what fails.
  const evaluateAt = (...query) => source.evaluateAt(...query, page.signal).catch(() => null);

  async function show(snapshot) {
    const {spec, campaign, create_time: created} = snapshot.experiment;
    const isNew = created !== shown?.create_time;
    shown = snapshot.experiment;
    if (isNew) {
      view?.destroy();
      const actions = downloadMenu(page, experimentId, () => view.saveMeasurements());
      view = new ExperimentView(spec, {
        evaluate,
        evaluateAt,
        now: serverNow,
        actions,
        pageSize: 10,
        addressOf: experimentAddress,
      });
      page.showTrail(
        [campaign && [campaign, listAddress({campaign})], [experimentId]].filter(Boolean),
      );
      page.show(view.node);
    }
    showTitle();
    await view.update(snapshot);
  }

  await keepLive(page, async (signal, connected) => {
    let announced = null;
    let wake = () => {};
    const present = (snapshot) => {
      connected();
      return show(snapshot);
    };
    // Changes that arrive during a refresh merge into the next one. Resting as long as the refresh
    // took leaves the server time for the rigs.
    async function refresh() {
      while (!signal.aborted) {
        if (!announced) await new Promise((resolve) => (wake = resolve));
        const [experiment, started] = [announced, performance.now()];
        announced = null;
        const snapshot = await source.load(experiment, signal, present);
        if (signal.aborted) break;
        await present(snapshot);
        await pause(Math.min(MAX_REST_MS, Math.max(MIN_REST_MS, performance.now() - started)));
      }
      throw new ApiError("CANCELLED", "The page was left.");
    }
    await Promise.all([
      refresh(),
      watch(
        experimentId,
        (experiment) => {
          announced = experiment;
          wake();
        },
        signal,
      ),
    ]);
  });
}
