// The lanes of crews and tools, below the machines' rows. Plotly would be slow with their thousands of stretches as
// bars, so each colour is one shape, and the tooltip is our own.
import { inWords, toNumber, toText, view } from "./view.js";

const HALF = 0.42; // of a row, above and below its middle

// The server gives each stretch its start only, and `busiest` only if it is several merged into one.
const stretchesOf = (lane) => lane.stretches.map(([start, used, there, full, busiest], index) => (
  { start, end: lane.stretches[index + 1]?.[0] ?? lane.end, used, there, full, busiest }
));
const inPath = (time) => time.replace(/[ T]/, "_");

export function resourceShapes(data, colour) {
  const paths = { away: "", there: "", used: "", full: "", selected: "" };
  data.resources.forEach((lane, index) => {
    const [row, stretches] = [data.lanes.length + index, stretchesOf(lane)];
    const height = (amount) => (row + HALF - (2 * HALF * amount) / (lane.most || 1)).toFixed(3);
    const isFull = ({ full }) => full >= 0.5;
    paths.away += area(stretches, row + 0.5, ({ there }) => !there && row - 0.5);
    paths.there += area(stretches, row + HALF, ({ there }) => there > 0 && height(there));
    paths.used += area(stretches, row + HALF, (each) => each.used > 0 && !isFull(each) && height(each.used));
    paths.full += area(stretches, row + HALF, (each) => isFull(each) && height(each.used));
    for (const [start, end] of lane.selected) paths.selected += area([{ start, end }], row + 0.47, () => row - 0.47);
  });
  const shape = (name, path, fillcolor, line = { width: 0 }) => ({ name, type: "path", path, layer: "between", fillcolor, line });
  const selected = selectedMoment(data);
  return [
    { ...shape("Away", paths.away, colour("closed")), layer: "below" },
    shape("Capacity", paths.there, "transparent", { color: colour("rule"), width: 1 }),
    shape("At work", paths.used, colour("at-work")),
    shape("All at work", paths.full, colour("full")),
    shape("Taken", paths.selected, "transparent", { color: colour("ink"), width: 2 }),
    { ...shape("Moment", selected && `M${inPath(selected.at)},-0.5V${selected.row + 0.5}`, "transparent", { color: colour("ink"), width: 1.5, dash: "dot" }), layer: "above" },
  ].filter(({ path }) => path);
}

// Returns the outline of the area between `bottom` and each stretch's top. `topOf` gives false where there is none.
function area(stretches, bottom, topOf) {
  let [path, level] = ["", false];
  for (const stretch of stretches) {
    const top = topOf(stretch);
    if (top === level) continue;
    path += level === false ? `M${inPath(stretch.start)},${bottom}` : `H${inPath(stretch.start)}`;
    path += top === false ? `V${bottom}Z` : `V${top}`;
    level = top;
  }
  return level === false ? path : `${path}H${inPath(stretches.at(-1).end)}V${bottom}Z`;
}

// Returns the selected crew's or tool's lane number and row, with the selected time, or null.
export function selectedMoment(data) {
  const [index, at] = [data.resources.findIndex(({ name }) => name === view().get("resource")), toNumber(view().get("at") ?? "")];
  return index < 0 || Number.isNaN(at) || view().has("selected") ? null : { index, row: data.lanes.length + index, at: toText(at) };
}

// Returns what is in this row at this time, or null: the crew's or tool's name, the time to select, and a description.
export function stretchAt(data, row, time) {
  const lane = data.resources[row - data.lanes.length];
  const text = toText(time).replace("T", " ");
  const found = lane && stretchesOf(lane).find(({ start, end }) => start <= text && text < end);
  if (!found) return null;
  const { start, end, used, there, full, busiest } = found;
  const amounts = `${used} of ${there} at work${busiest ? " on average" : ""}`;
  const fullness = !full ? "" : busiest ? `All at work for ${Math.round(100 * full)}% of this time` : "None to spare";
  const period = `${inWords(toNumber(start))} to ${start.slice(0, 10) === end.slice(0, 10) ? end.slice(11, 16) : inWords(toNumber(end))}`;
  const lines = [`${lane.name}: ${there ? amounts : "not there"}`, fullness, period];
  return { resource: lane.name, at: (busiest ?? text).replace(" ", "T"), description: lines.filter(Boolean).join("\n") };
}
