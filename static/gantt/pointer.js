// Clicking and dragging bars. Anywhere else the pointer is left to Plotly, which pans.
import { toNumber, toText, view } from "./view.js";

const DRAG_BEGINS = 5; // pixels
const SNAP = 6; // pixels

// `page.data` is what is drawn; `page.select`, `page.drop` and `page.show` are called with what the planner did.
export function listenToPointer(chart, page) {
  let drag = null;

  chart.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const found = barAt(chart, page.data, event);
    drag = { ...found, x: event.clientX, y: event.clientY };
    if (found) chart.setPointerCapture(event.pointerId);
  });
  for (const type of ["mousedown", "touchstart"]) {
    chart.addEventListener(type, (event) => drag?.bar && event.stopPropagation(), { capture: true, passive: true });
  }

  chart.addEventListener("pointermove", (event) => {
    if (!drag) return chart.classList.toggle("over-bar", Boolean(barAt(chart, page.data, event)));
    if (!drag.bar?.key || !document.getElementById("drop") || (!drag.ghost && distance(drag, event) < DRAG_BEGINS)) return;
    if (!drag.ghost) begin(chart, page.data, drag);
    follow(chart, page.data, drag, event);
  });

  document.addEventListener("pointerup", (event) => {
    const ended = drag;
    cancel();
    if (ended?.ghost) {
      page.drop({
        selected: ended.bar.key,
        whole_lot: ended.bar.pallets > 1 || event.shiftKey ? "on" : "",
        machine: page.data.lanes[ended.target].machine,
        start: toText(ended.start),
        tolerance: Math.round((SNAP * geometry(chart).millisecondsAPixel) / 1000),
      });
    } else if (ended && distance(ended, event) < DRAG_BEGINS) {
      if (ended.bar && !ended.bar.key) {
        const [first, last] = ended.bar.span.map(toNumber);
        page.show([first - 4 * (last - first), last + 4 * (last - first)]);
      } else page.select(ended.bar?.key, ended.bar?.pallets > 1);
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

function follow(chart, data, drag, event) {
  const plot = geometry(chart);
  const [first, last] = drag.bar.span.map(toNumber);
  const pixels = event.clientX - drag.x;
  const step = plot.millisecondsAPixel > 120e3 ? 900e3 : plot.millisecondsAPixel > 20e3 ? 300e3 : 60e3;
  drag.start = Math.abs(pixels) < DRAG_BEGINS ? first : Math.round((first + pixels * plot.millisecondsAPixel) / step) * step;
  drag.target = view().get("by") === "order" ? drag.lane : Math.min(Math.max(plot.laneAt(event), 0), data.lanes.length - 1);
  const { machine, position } = data.lanes[drag.target];
  const isAllowed = drag.bar.choices.includes(position);
  const when = new Date(drag.start).toLocaleString("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
  drag.ghost.classList.toggle("refused", !isAllowed);
  drag.ghost.firstChild.textContent = isAllowed ? `${machine}, ${when.replaceAll(",", "")}` : `${machine} cannot do this step`;
  place(drag.ghost, {
    left: plot.left + (drag.start - plot.first) / plot.millisecondsAPixel,
    width: Math.max(3, (last - first) / plot.millisecondsAPixel),
    top: plot.top + drag.target * plot.laneHeight,
  });
}
