// Whether a rig is at work on an experiment. The server calls it measuring until it ends, also
// when every rig has gone.
import {formatAge} from "./format.js";

// A rig that works asks for more within moments of a submission.
const QUIET_MS = 60_000;

// The leases that a rig may still be working on at the time `nowMs`: those that have not lapsed,
// and those whose points take longer than they have had.
export function liveLeases({leases, spec, update_time: changed}, nowMs) {
  return leases.filter(
    (lease) =>
      nowMs < Date.parse(lease.expire_time) ||
      nowMs < Date.parse(changed) + measuringMs(spec, lease.frequencies_hz),
  );
}

// {waiting, note}. The note is empty unless there is something to say about the rig.
export function activityOf(experiment, nowMs) {
  const {progress, leases, spec, update_time: changed} = experiment;
  if (progress.state !== "STATE_MEASURING" || progress.fitting) return {waiting: false, note: ""};
  if (leases.length === 0 && progress.measurement_count === 0)
    return {waiting: true, note: "no rig yet"};
  const silentMs = nowMs - Date.parse(changed);
  // Without a lease, a rig may be measuring a frequency of its own choice, even the slowest. A lease
  // that had lapsed before the latest change says nothing about the rig that made the change.
  const wasHeld = leases.some((lease) => Date.parse(lease.expire_time) > Date.parse(changed));
  const waiting =
    liveLeases(experiment, nowMs).length === 0 &&
    (wasHeld || silentMs >= QUIET_MS + measuringMs(spec, [spec.min_frequency_hz]));
  const noted = waiting || silentMs >= QUIET_MS;
  return {waiting, note: noted ? `last heard ${formatAge(changed, nowMs)}` : ""};
}

function measuringMs({cost}, frequenciesHz) {
  if (!cost) return 0;
  const secondsAt = (hz) => cost.seconds_per_point + (hz > 0 ? cost.cycles_per_point / hz : 0);
  return 1000 * frequenciesHz.reduce((sum, hz) => sum + secondsAt(hz), 0);
}
