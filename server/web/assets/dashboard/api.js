// The server's JSON gateway. Addresses are relative, so they work below a proxy's prefix too.

const SERVICE = "sweepless.v1.PlannerService/";
const TOKEN_KEY = "sweepless-token";
const SILENCE_LIMIT_MS = 45_000; // Three of the server's heartbeats.

// `code` is a gRPC status name; UNAVAILABLE also stands for a server that cannot be reached.
export class ApiError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

// The token lives as long as the tab, and travels only in a header.
export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  set: (value) => sessionStorage.setItem(TOKEN_KEY, value),
  forget: () => sessionStorage.removeItem(TOKEN_KEY),
};

let serverAheadMs = 0;

// The time by the server's clock, which sets the leases. A lab PC's own may be minutes off.
export function serverNow() {
  return Date.now() + serverAheadMs;
}

function unreachable() {
  return new ApiError("UNAVAILABLE", "The server cannot be reached.");
}

function errorFrom(body) {
  return body?.error?.code ? new ApiError(body.error.code, body.error.message) : unreachable();
}

async function post(method, request, signal, timeoutS) {
  const headers = {"Content-Type": "application/json"};
  if (timeoutS) headers["Sweepless-Timeout"] = timeoutS;
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  const response = await fetch(SERVICE + method, {
    method: "POST",
    headers,
    body: JSON.stringify(request),
    signal,
  }).catch(() => Promise.reject(unreachable()));
  serverAheadMs = Date.parse(response.headers.get("Date")) - Date.now() || 0;
  if (!response.ok) throw errorFrom(await response.json().catch(() => null));
  return response;
}

export async function call(method, request, signal, timeoutS) {
  return (await post(method, request, signal, timeoutS))
    .json()
    .catch(() => Promise.reject(unreachable()));
}

// Calls `onChange(experiment)` at once and after every change. Ends only by throwing, which it also
// does once `signal` is aborted. EventSource cannot send a token, hence fetch.
export async function watch(experimentId, onChange, signal) {
  const response = await post(
    "WatchExperiment",
    {experiment_id: experimentId, follow: true},
    signal,
  );
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (;;) {
    const watchdog = setTimeout(() => reader.cancel(), SILENCE_LIMIT_MS);
    const {value} = await reader.read().catch(() => ({}));
    clearTimeout(watchdog);
    if (value === undefined) throw unreachable();
    const events = (unread + value).split("\n\n");
    unread = events.pop();
    for (const event of events) {
      const data = /(?:^|\n)data: ([^\n]*)/.exec(event)?.[1];
      if (!data) continue;
      const message = JSON.parse(data);
      if (message.error) throw errorFrom(message);
      onChange(message.experiment);
    }
  }
}
