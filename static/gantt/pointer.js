// Clicking and dragging bars, and pointing at the lanes of crews and tools. All else is left to Plotly, which pans.
import { stretchAt } from "./resources.js";
import { inWords, toNumber, toText, view } from "./view.js";

const DRAG_BEGINS = 5; // pixels
const SNAP = 6; // pixels

// `page.data` is what is drawn; `page.select`, `page.selectMoment`, `page.drop` and `page.show` are called with what the planner did.
export function listenToPointer(chart, page) {
  let drag = null;

  chart.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const found = barAt(chart, page.data, event);
    drag = { ...found, stretch: stretchUnder(chart, page.data, event), x: event.clientX, y: event.clientY };
    if (found) chart.setPointerCapture(event.pointerId);
  });
  for (const type of ["mousedown", "touchstart"]) {
    chart.addEventListener(type, (event) => drag?.bar && event.stopPropagation(), { capture: true, passive: true });
  }

  chart.addEventListener("pointermove", (event) => {
    describe(chart, !drag && stretchUnder(chart, page.data, event), event);
    if (!drag) return chart.classList.toggle("over-bar", Boolean(barAt(chart, page.data, event)));
    if (!drag.bar?.key || !document.getElementById("drop") || (!drag.ghost && distance(drag, event) < DRAG_BEGINS)) return;
    if (!drag.ghost) begin(chart, page.data, drag);
    follow(chart, page.data, drag, event);
  });

  chart.addEventListener("pointerleave", () => describe(chart, null));

  document.addEventListener("pointerup", (event) => {
    const ended = drag;
    cancel();
    if (ended?.ghost) {
      page.drop({
        selected: ended.bar.key,
        whole_lot: !ended.bar.load && (ended.bar.pallets > 1 || event.shiftKey) ? "on" : "",
        whole_load: ended.bar.load ? "on" : "",
        machine: page.data.lanes[ended.target].machine,
        start: toText(ended.start),
        tolerance: Math.round((SNAP * geometry(chart).millisecondsAPixel) / 1000),
      });
    } else if (ended && distance(ended, event) < DRAG_BEGINS) {
      if (ended.bar && !ended.bar.key) {
        const [first, last] = ended.bar.span.map(toNumber);
        page.show([first - 4 * (last - first), last + 4 * (last - first)]);
      } else if (ended.stretch) page.selectMoment(ended.stretch);
      else page.select(ended.bar);
    }
  });

  function cancel() {
    chart.querySelectorAll(".ghost, .barred").forEach((element) => element.remove());
    drag = null;
  }
  document.addEventListener("pointercancel", cancel);
  document.addEventListener("keydown", (event) => event.key === "Escape" && cancel());
}

// Returns the plot's position within the chart, with functions that convert a pointer event to a time and a lane.
export function geometry(chart) {
  const { xaxis, yaxis } = chart._fullLayout;
  const [first, last] = xaxis.range.map((time) => xaxis.r2l(time));
  const millisecondsAPixel = (last - first) / xaxis._length;
  const laneHeight = yaxis._length / (yaxis.range[0] + 0.5);
  const box = chart.getBoundingClientRect();
  return {
    first, last, millisecondsAPixel, laneHeight, left: xaxis._offset, top: yaxis._offset, width: xaxis._length,
    timeAt: (event) => first + (event.clientX - box.left - xaxis._offset) * millisecondsAPixel,
    laneAt: (event) => Math.floor((event.clientY - box.top - yaxis._offset) / laneHeight),
  };
}

const distance = (drag, event) => Math.hypot(event.clientX - drag.x, event.clientY - drag.y);

function barAt(chart, data, event) {
  const plot = geometry(chart);
  const [time, lane] = [plot.timeAt(event), plot.laneAt(event)];
  let [found, least] = [null, time < plot.first ? 0 : 2 * plot.millisecondsAPixel];
  for (const { y = [], base, x, bar } of [data.traces.on_time, data.traces.late]) {
    y.forEach((own, index) => {
      if (own !== lane) return;
      const start = toNumber(base[index]);
      const gap = Math.max(start - time, time - start - x[index], 0);
      if (gap < least) [found, least] = [{ bar: data.bars[bar[index]], lane }, gap];
    });
  }
  return found;
}

function stretchUnder(chart, data, event) {
  if (!data.resources.length) return null;
  const plot = geometry(chart);
  const time = plot.timeAt(event);
  return plot.first <= time && time <= plot.last ? stretchAt(data, plot.laneAt(event), time) : null;
}

// Shows the tooltip for a stretch of a crew or tool, above its lane. Without a stretch, removes it.
function describe(chart, stretch, event) {
  const shown = chart.querySelector(".tooltip");
  chart.classList.toggle("over-lane", Boolean(stretch));
  if (!stretch) return shown?.remove();
  const tooltip = Object.assign(shown ?? overlay(chart, "tooltip", {}), { textContent: stretch.description });
  const plot = geometry(chart);
  const left = event.clientX - chart.getBoundingClientRect().left - tooltip.offsetWidth / 2;
  place(tooltip, {
    left: Math.max(0, Math.min(left, chart.clientWidth - tooltip.offsetWidth)),
    top: Math.max(0, plot.top + plot.laneAt(event) * plot.laneHeight - tooltip.offsetHeight - 2),
  });
}

function overlay(chart, className, box) {
  const element = Object.assign(chart.appendChild(document.createElement("div")), { className });
  return place(element, box);
}

function place(element, box) {
  for (const [side, pixels] of Object.entries(box)) element.style[side] = `${pixels}px`;
  return element;
}

// Starts a drag: adds the outline that follows the pointer, and dims the machines that cannot do the step.
function begin(chart, data, drag) {
  const { left, top, width, laneHeight } = geometry(chart);
  Plotly.Fx.unhover(chart);
  data.lanes.forEach(({ position }, lane) => {
    if (!drag.bar.choices.includes(position)) overlay(chart, "barred", { left, width, top: top + lane * laneHeight, height: laneHeight });
  });
  drag.ghost = overlay(chart, "ghost", { height: laneHeight });
  drag.ghost.append(document.createElement("span"));
}

// Returns the load over which a pallet is held, unless the pallet comes from it.
function loadUnder(chart, data, drag, event) {
  const { bar, lane } = barAt(chart, data, event) ?? {};
  const isOwn = lane === data.opened?.row && bar?.span[0] === drag.bar.span[0] && data.opened?.keys.includes(drag.bar.key);
  return bar?.load && !drag.bar.load && !isOwn ? bar : null;
}

function follow(chart, data, drag, event) {
  const plot = geometry(chart);
  const [first, last] = drag.bar.span.map(toNumber);
  const pixels = event.clientX - drag.x;
  const step = plot.millisecondsAPixel > 120e3 ? 900e3 : plot.millisecondsAPixel > 20e3 ? 300e3 : 60e3;
  drag.start = Math.abs(pixels) < DRAG_BEGINS ? first : Math.round((first + pixels * plot.millisecondsAPixel) / step) * step;
  drag.target = view().get("by") === "order" ? drag.lane : Math.min(Math.max(plot.laneAt(event), 0), data.lanes.length - 1);
  const { machine, position } = data.lanes[drag.target];
  const isAllowed = drag.bar.choices.includes(position);
  const onto = loadUnder(chart, data, drag, event);
  if (onto) drag.start = toNumber(onto.span[0]);
  drag.ghost.classList.toggle("refused", !isAllowed);
  drag.ghost.firstChild.textContent = isAllowed ? `${onto ? `Into load ${onto.load}` : machine}, ${inWords(drag.start)}` : `${machine} cannot do this step`;
  place(drag.ghost, {
    left: plot.left + (drag.start - plot.first) / plot.millisecondsAPixel,
    width: Math.max(3, (last - first) / plot.millisecondsAPixel),
    top: plot.top + drag.target * plot.laneHeight,
  });
}
