// Keeps the chart's view in the page's address, so that it can be bookmarked, shared and reloaded.
// Times are the plant's wall clock. They are handled as if they were UTC, so the browser's own zone plays no part.
const DEFAULTS = { by: "machine", colour: "lateness", lanes: "busiest" };

export const toNumber = (text) => Date.parse(`${text.replace(" ", "T")}Z`);
export const toText = (number) => new Date(number).toISOString().slice(0, 19);
export const inWords = (number) => new Date(number)
  .toLocaleString("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" })
  .replaceAll(",", "");

export function view() {
  const query = new URLSearchParams(location.search);
  if (query.has("batch")) query.set("lot", query.get("batch")); // its name in older bookmarks
  query.delete("batch");
  return query;
}

export function setView(changes) {
  const query = view();
  for (const [name, value] of Object.entries(changes)) {
    if (value && String(value) !== DEFAULTS[name]) query.set(name, value);
    else query.delete(name);
  }
  history.replaceState(history.state, "", location.pathname + (query.size ? `?${query}` : ""));
}

// Returns the first and last time on screen, as numbers. If the address has none, they span the whole plan.
export function range(data) {
  const asked = ["first", "last"].map((name) => toNumber(view().get(name) ?? ""));
  return asked[0] < asked[1] ? asked : data.whole.map(toNumber);
}
