// The chart's page. Whenever the view changes, the server is asked for the bars that are then on screen.
// A move, a pin or an undo is posted by htmx, which swaps all of the page but the chart itself.
import { figure } from "./figure.js";
import { geometry, listenToPointer } from "./pointer.js";
import { selectedMoment } from "./resources.js";
import { range, setView, toNumber, toText, view } from "./view.js";

const HOUR = 3600e3;
const NOTHING_SELECTED = { selected: null, lot: null, load: null, resource: null, at: null };
const byId = (id) => document.getElementById(id);
if (document.readyState === "loading") await new Promise((resolve) => document.addEventListener("readystatechange", resolve, { once: true }));
const chart = byId("gantt");
const plotlyIsThere = window.Plotly ? null : new Promise((resolve) => byId("plotly").addEventListener("load", resolve));
const page = { data: null, select, selectMoment, drop, show };
const pixels = () => Math.round(Math.min(8000, Math.max(50, page.data ? geometry(chart).width : chart.clientWidth)));
let latestRequest = 0;
let timer;

async function draw() {
  const request = ++latestRequest;
  // The page preloads the first bars, for a chart of the default width, while Plotly is still loading.
  const url = request === 1 ? byId("first-bars").href : `${byId("workbench").dataset.gantt}?${view()}&pixels=${pixels()}`;
  chart.setAttribute("aria-busy", "true");
  const data = await fetch(url).then((reply) => reply.json()).catch(() => null);
  await plotlyIsThere;
  if (request !== latestRequest) return;
  byId("gantt-error").hidden = data !== null;
  if (data) {
    const isFirst = !page.data;
    page.data = data;
    await Plotly.react(chart, figure(chart, data));
    describe(data);
    if (isFirst) listenToChart();
    if (request === 1 && Math.abs(Math.log(pixels() / data.pixels)) > 0.25) return draw();
  }
  if (request === latestRequest) chart.setAttribute("aria-busy", "false");
}

function drawSoon() {
  latestRequest++;
  chart.setAttribute("aria-busy", "true");
  clearTimeout(timer);
  timer = setTimeout(draw, 200);
}

// Updates the legend, the summary and the paging buttons.
function describe(data) {
  const legend = document.querySelector(".legend");
  legend.querySelectorAll(".key").forEach((entry) => entry.remove());
  legend.classList.toggle("keyed", data.legend.length > 0);
  for (const entry of legend.querySelectorAll("[data-legend]")) {
    const kind = entry.dataset.legend;
    entry.hidden = { lateness: data.legend.length > 0, resources: !data.resources.length }[kind] ?? !(data.marks[kind] ?? data.traces[kind]).x?.length;
  }
  legend.prepend(...data.legend.map(([textContent, key]) => Object.assign(document.createElement("li"), { textContent, className: `key key-${key}` })));
  byId("summary").textContent = data.summary;
  for (const button of document.querySelectorAll("[data-rows]")) {
    const number = data.page?.number + Number(button.dataset.rows);
    button.hidden = !(data.page?.count > 1);
    button.disabled = number < 1 || number > data.page?.count;
  }
}

function show(times, redraw = draw) {
  if (times) {
    const middle = Math.min(Math.max((times[0] + times[1]) / 2, 4e11), 7e12);
    const half = Math.min(Math.max((times[1] - times[0]) / 2, 60e3), 3e11);
    setView({ first: toText(middle - half), last: toText(middle + half) });
  } else setView({ first: null, last: null });
  redraw();
}

// Pans or zooms. The argument is a toolbar button's dataset, or an object of the same shape for a key.
function navigate({ pan = 0, zoom = 1, hours, whole, now }) {
  if (whole !== undefined) return show(null);
  const [first, last] = range(page.data);
  const length = hours ? hours * HOUR : (last - first) * zoom;
  const present = toNumber(page.data.now);
  const selected = page.data.marks.selected.x.map(toNumber).find((time) => first <= time && time <= last);
  let start = (first + last - length) / 2 + pan * length;
  if (now !== undefined) start = present - length / 4;
  else if (selected && !pan) start = selected - length / 2;
  else if (hours) start = first < present && present < last ? Math.max(first, present - length / 4) : first;
  show([start, start + length]);
}

function turnPage(direction) {
  setView({ rows: page.data.page.number + direction });
  draw();
}

// Selects a bar, or anything else with a `key`. Without one, nothing is selected.
function select(bar) {
  return focusOn({ selected: bar?.key, lot: !bar?.load && bar?.pallets > 1 && "on", load: bar?.load && "on" });
}

function selectMoment({ resource, at }) {
  return focusOn({ resource, at });
}

async function focusOn(changes) {
  if (!changes.selected && !changes.resource && !view().has("selected") && !view().has("resource")) return;
  setView({ ...NOTHING_SELECTED, ...changes, rows: view().get("rows") ?? page.data?.page?.number });
  await Promise.all([draw(), htmx.ajax("get", `${byId("workbench").dataset.details}${location.search}`, { source: "#details", target: "#details" })]);
}

function selectNext(direction) {
  const [first, last] = range(page.data);
  const { opened } = page.data;
  const isMember = (bar) => !bar.load && opened?.keys.includes(bar.key);
  const bars = page.data.bars.filter((bar) => bar.matches && !isMember(bar) && toNumber(bar.span[1]) > first && toNumber(bar.span[0]) < last);
  const index = bars.findIndex((bar) => opened?.keys.includes(bar.key) || bar.key === view().get("selected"));
  const bar = bars.at(index < 0 ? Math.min(direction, 0) : (index + direction) % bars.length);
  if (bar) select(bar);
}

// Goes down or up through the pallets of the opened load. Above the first is the whole load.
function selectMember(direction) {
  const { keys } = page.data.opened;
  const index = Math.min((view().has("load") ? -1 : keys.indexOf(view().get("selected"))) + direction, keys.length - 1);
  select({ key: keys[Math.max(index, 0)], load: index < 0 });
}

// Selects the next crew or tool, at the time that is selected or else in the middle of the screen.
function selectResource() {
  const [{ resources, marks }, selected, [first, last]] = [page.data, selectedMoment(page.data), range(page.data)];
  const at = selected?.at ?? toText(marks.selected.x.length ? toNumber(marks.selected.x[0]) : (first + last) / 2);
  selectMoment({ resource: resources[((selected?.index ?? -1) + 1) % resources.length].name, at });
}

function drop(values) {
  setView({ ...NOTHING_SELECTED, selected: values.selected, lot: values.whole_lot, load: values.whole_load });
  for (const field of byId("drop").elements) field.value = values[field.name] ?? field.value;
  byId("drop").requestSubmit();
}

function listenToChart() {
  listenToPointer(chart, page);
  chart.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) show([geometry(chart).first, geometry(chart).last]);
  });
  chart.addEventListener("wheel", (event) => {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (!event.ctrlKey && !event.metaKey && !sideways) return;
    event.preventDefault();
    const plot = geometry(chart);
    const [pivot, scale] = [plot.timeAt(event), Math.exp(Math.min(Math.max(event.deltaY, -60), 60) / 150)];
    show([plot.first, plot.last].map((time) => (sideways ? time + sideways * plot.millisecondsAPixel : pivot + (time - pivot) * scale)), drawSoon);
    Plotly.relayout(chart, { "xaxis.range": range(page.data).map(toText) });
  }, { passive: false });
  chart.addEventListener("keydown", (event) => {
    const command = { ArrowLeft: { pan: -0.25 }, ArrowRight: { pan: 0.25 }, "+": { zoom: 0.5 }, "=": { zoom: 0.5 }, "-": { zoom: 2 }, Home: { whole: true } }[event.key];
    const selection = {
      n: () => selectNext(1),
      p: () => selectNext(-1),
      ...(page.data.opened && { arrowdown: () => selectMember(1), arrowup: () => selectMember(-1) }),
      ...(page.data.resources.length && { r: selectResource }),
    }[event.key.toLowerCase()];
    if (event.ctrlKey || event.metaKey || event.altKey || !(command || selection)) return;
    event.preventDefault();
    if (command) navigate(command);
    else selection();
  });
  document.addEventListener("click", (event) => {
    const command = event.target.closest("#workbench :is(.buttons button, [data-select], [data-resource])")?.dataset;
    if (!command) return;
    event.preventDefault();
    const keepFocus = () => (byId(event.target.id) ?? chart).focus({ preventScroll: true });
    if ("select" in command) select({ key: command.select, load: command.load }).then(keepFocus);
    else if (command.resource) selectMoment(command).then(keepFocus);
    else if (command.rows) turnPage(Number(command.rows));
    else navigate(command);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}

document.addEventListener("input", ({ target }) => {
  if (target.name === "whole_lot") setView({ lot: target.checked && "on" });
  if (target.form?.id !== "view") return;
  if (target.name === "q" || target.name === "late") select(null);
  setView({ [target.name]: target.type === "checkbox" ? target.checked && "on" : target.value, rows: null });
  drawSoon();
});
document.addEventListener("submit", (event) => event.target.id === "view" && event.preventDefault());
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") select(null);
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches("input")) byId("undo")?.click();
});
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.verb !== "post") return;
  detail.parameters.view = view().toString();
  chart.setAttribute("aria-busy", "true");
});
document.addEventListener("htmx:afterSettle", ({ detail }) => detail.requestConfig.verb === "post" && draw());
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, () => {
    byId("gantt-error").hidden = false;
    chart.setAttribute("aria-busy", "false");
  });
}

draw();
