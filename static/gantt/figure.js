// Turns the server's bars into a Plotly figure.
import { resourceShapes } from "./resources.js";
import { range, toText, view } from "./view.js";

const FADED = 0.22;
const NARROWEST_TICK = 70;
const TOP = 44;
const WIDEST_LABEL = 244;

export function figure(chart, data) {
  const style = getComputedStyle(chart);
  const colours = {};
  const colour = (name) => (colours[name] ??= style.getPropertyValue(`--${name}`).trim());
  return {
    data: [...bars(data, colour), ...marks(data, colour)],
    layout: layout(data, colour, style.fontFamily, chart.clientWidth),
    // By default Plotly offers a button that uploads the chart, and with it the plan.
    config: { displayModeBar: false, showSendToCloud: false, showTips: false, responsive: true, doubleClick: false, showAxisDragHandles: false },
  };
}

function bars(data, colour) {
  const trace = (kind, name, width, plain, marker) => {
    const { y = [], x = [], base = [], text = [], hovertext = [], highlighted = [], colour: keys = [] } = data.traces[kind];
    const isKeyed = keys.some((key) => key !== null);
    const isFaded = highlighted.includes(false);
    return {
      y, x, base, text, hovertext, name, width, type: "bar", orientation: "h", hoverinfo: "text", constraintext: "none",
      textposition: text.map((label) => (label ? "inside" : "none")), insidetextanchor: "middle", textangle: 0,
      textfont: { color: isFaded ? highlighted.map((is) => (is ? "#fff" : colour("muted"))) : "#fff", size: 10 },
      marker: {
        color: isKeyed ? keys.map((key) => colour(`key-${key}`)) : colour(plain),
        opacity: isFaded ? highlighted.map((is) => (is ? 1 : FADED)) : 1,
        ...marker,
      },
    };
  };
  const line = { color: colour("card"), width: 0.6 };
  const pattern = { shape: "/", size: 6, solidity: 0.25, fgcolor: "#000", fgopacity: 0.4, fillmode: "overlay" };
  return [
    trace("setup", "Setup", 0.3, "bar-setup", {}),
    trace("on_time", "On time", 0.78, "bar", { line }),
    trace("late", "Late", 0.78, "bar-late", { line, pattern }),
    trace("down", "Down", 1, "down", { pattern: { shape: "\\", size: 7, solidity: 0.3, bgcolor: "transparent", fgcolor: colour("down") } }),
    { ...trace("actual", "Reported", 0.26, "ink", { line }), offset: 0.22 },
    trace("paused", "Paused", 0.16, "muted", { pattern: { shape: "|", size: 5, solidity: 0.5, bgcolor: "transparent", fgcolor: colour("muted") } }),
  ];
}

function marks(data, colour) {
  const ink = colour("ink");
  const trace = (kind, name, symbol, size) => ({
    ...data.marks[kind], name, type: "scatter", mode: "markers", hoverinfo: "text",
    marker: { symbol, size, color: ink, line: { color: symbol.startsWith("line") ? ink : colour("card"), width: symbol.startsWith("line") ? 2 : 1 } },
  });
  return [
    { ...data.marks.path, name: "Path", type: "scatter", mode: "lines", hoverinfo: "skip", line: { color: ink, width: 1.2, dash: "dot" } },
    links(data.marks.link, ink),
    trace("pin", "Pinned", "triangle-down", 10),
    trace("due", "Due", "line-ns", 14),
    trace("deadline", "Deadline", "diamond", 10),
  ];
}

// The server gives two points for each link. A gap after each pair breaks the line, and the second point is the arrow.
function links({ x, y, hovertext }, color) {
  const apart = (values) => values.flatMap((value, index) => (index % 2 ? [value, null] : [value]));
  const each = (from, to) => apart(x).map((_, index) => (index % 3 ? to : from));
  return {
    x: apart(x), y: apart(y), hovertext: apart(hovertext), name: "Links", type: "scatter", mode: "lines+markers", hoverinfo: "text",
    line: { color, width: 2 }, marker: { color, symbol: each("circle", "arrow"), size: each(7, 12), angleref: "previous" },
  };
}

function layout(data, colour, family, width) {
  const isByOrder = view().get("by") === "order";
  const rows = [...data.rows, ...data.resources.map(({ label }) => label)];
  const lanes = Math.max(rows.length, 1);
  const allGroups = [...data.groups, ...data.resources.flatMap(({ group }, index) => (group === data.resources[index - 1]?.group ? [] : [[group, data.rows.length + index]]))];
  const repeatsRows = data.groups.every(([name, first]) => name === data.rows[first]);
  const groups = isByOrder || (innerWidth > 800 && !repeatsRows) ? allGroups : [];
  const [[rowNames, rowsWidth], [groupNames, groupsWidth]] = [rows, groups.map(([name]) => name)].map((names) => fitted(names, family));
  const isMember = (row) => row > data.opened?.row && row <= data.opened.row + data.opened.rows;
  // Opening a load must not move the bar that was clicked, so its rows do not count.
  const laneHeight = isByOrder ? 17 : lanes - (data.opened?.rows ?? 0) > 8 ? 24 : 40;
  const [selected, selectedTimes] = [data.marks.selected.y[0], data.marks.selected.x];
  return {
    barmode: "overlay", showlegend: false, hovermode: "closest", dragmode: "pan",
    height: TOP + 20 + laneHeight * lanes, margin: { l: rowsWidth + groupsWidth, r: 10, t: TOP, b: 20, autoexpand: false },
    paper_bgcolor: colour("card"), plot_bgcolor: colour("card"),
    font: { family, size: 12, color: colour("muted") },
    hoverlabel: { align: "left", bgcolor: colour("card"), bordercolor: colour("muted"), font: { color: colour("ink") } },
    xaxis: {
      type: "date", side: "top", range: range(data).map((time) => toText(time).replace("T", " ")), gridcolor: colour("line"), showgrid: true,
      tickangle: 0, nticks: Math.max(2, Math.min(12, Math.floor((width - rowsWidth - groupsWidth) / NARROWEST_TICK))),
      tickformatstops: [
        { dtickrange: [null, 86399999], value: "%H:%M\n%a %-d %b" },
        { dtickrange: [86399999, "M1"], value: "%a %-d %b" },
        { dtickrange: ["M1", null], value: "%-d %b %Y" },
      ],
    },
    // Rows are numbers with labels, since a machine named 007 would turn an axis of names numeric.
    yaxis: {
      tickvals: [...rows.keys()], ticktext: rowNames.map((name, row) => (isMember(row) ? `<i>${name}</i>` : name)),
      range: [lanes - 0.5, -0.5], tickfont: { color: colour(isByOrder ? "muted" : "ink") },
      fixedrange: true, showgrid: false, zeroline: false, ticklabelstandoff: 6,
    },
    annotations: [
      ...groups.map(([, first], index) => ({ text: groupNames[index], y: first, x: 0, xref: "paper", xanchor: "left", xshift: -rowsWidth - groupsWidth, showarrow: false, font: { color: colour(isByOrder ? "ink" : "muted") } })),
      { text: "Now", x: data.now, y: 0, yref: "paper", yanchor: "top", showarrow: false, font: { color: colour("now") } },
    ],
    shapes: [
      ...closedTime(data, colour),
      ...openedLoad(data, colour),
      ...resourceShapes(data, colour),
      ...rules(allGroups, data, colour),
      { name: "Now", type: "line", x0: data.now, x1: data.now, yref: "paper", y0: 0, y1: 1, line: { color: colour("now"), width: 2 } },
      ...(selected === undefined ? [] : [{
        name: "Selected", type: "rect", x0: selectedTimes[0], x1: selectedTimes[1], y0: selected - 0.46, y1: selected + 0.46, line: { color: colour("ink"), width: 2 },
      }]),
    ],
  };
}

// Tints the rows of an opened load's pallets.
function openedLoad({ opened }, colour) {
  if (!opened) return [];
  const box = { xref: "paper", x0: 0, x1: 1, y0: opened.row + 0.5, y1: opened.row + opened.rows + 0.5 };
  return [{ name: "Opened", type: "rect", ...box, layer: "below", fillcolor: colour("accent"), opacity: 0.12, line: { width: 0 } }];
}

// Draws all closed time as one shape. As bars, it would take longer to draw than the work itself.
function closedTime(data, colour) {
  const box = ([start, end], lane) => {
    const [x0, x1] = [start, end].map((time) => time.replace(" ", "_"));
    return `M${x0},${lane - 0.5}H${x1}V${lane + 0.5}H${x0}Z`;
  };
  const path = data.closed.flatMap((spans, lane) => spans.map((span) => box(span, lane))).join("");
  return path ? [{ name: "Closed", type: "path", path, layer: "below", fillcolor: colour("closed"), line: { width: 0 } }] : [];
}

// Draws the lines between groups as one shape, since Plotly is slow with hundreds of them.
function rules(groups, data, colour) {
  const rule = (rows, color) => ({ type: "path", xref: "paper", path: rows.map((row) => `M-1,${row - 0.5}H1`).join(""), line: { color, width: 1 } });
  return [
    rule(groups.slice(1).map(([, first]) => first), colour("rule")),
    rule(data.resources.length ? [data.rows.length] : [], colour("ink")),
  ].filter(({ path }) => path);
}

// Returns the escaped names, and the width of their column. A long one loses its middle, since names often differ at the end.
function fitted(names, family) {
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `12px ${family}`;
  const width = (name) => ruler.measureText(name.replace(/&#?\w+;/g, "&")).width;
  const shortened = names.map((name) => {
    const letters = name.match(/&#?\w+;|./gsu) ?? [];
    let text = name;
    for (let kept = Math.min(letters.length >> 1, 40); kept && width(text) > WIDEST_LABEL; kept--) {
      text = [...letters.slice(0, kept), "…", ...letters.slice(-kept)].join("");
    }
    return text;
  });
  return [shortened, Math.max(0, ...shortened.map((name) => width(name) + 16))];
}
