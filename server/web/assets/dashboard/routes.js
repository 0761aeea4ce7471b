// The dashboard's addresses. They live in the fragment, so the server has one page to serve.

export function experimentAddress(experimentId) {
  return `#/experiments/${encodeURIComponent(experimentId)}`;
}

// A filter is {campaign, state, search, view}. A null campaign means all, and an empty one means
// none. The units of a campaign are compared, unless the view is "list".
export function listAddress({campaign = null, state = "", search = "", view = ""} = {}) {
  const query = new URLSearchParams({
    ...(campaign !== null && {campaign}),
    ...(state && {state}),
    ...(search && {search}),
    ...(view && {view}),
  }).toString();
  return query ? `#/?${query}` : "#/";
}

// {experimentId} or {filter}.
export function currentRoute() {
  const experimentId = /^#\/experiments\/(.+)/.exec(location.hash)?.[1];
  if (experimentId) return {experimentId};
  const query = new URLSearchParams(location.hash.split("?")[1]);
  return {
    filter: {
      campaign: query.get("campaign"),
      state: query.get("state") ?? "",
      search: query.get("search") ?? "",
      view: query.get("view") === "list" ? "list" : "",
    },
  };
}
