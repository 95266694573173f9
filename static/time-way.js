// A line's schedule: stations down the side, minutes across. Only the stretch on screen is drawn.
const chart = document.getElementById("time-way");
const data = await (await fetch(chart.dataset.url)).json();
const [KEYS, FIRST_MOVES, MOST_DETAILED, PIXELS_A_LETTER] = [8, 70, 1500, 7];
const length = Math.max(data.length, 1);
const colour = (name) => getComputedStyle(chart).getPropertyValue(`--${name}`).trim();
const minutes = (seconds) => (seconds === null ? null : seconds / 60);

let shown = new URLSearchParams(location.search).get("seconds")?.split("-").map(Number) ?? [];
if (!(shown[0] < shown[1])) shown = [0, data.loaded[FIRST_MOVES]?.x[3] || length];

// Joins many paths into one trace, which Plotly draws far faster than a trace for each.
function strokes(name, paths, line) {
  const [x, y] = ["x", "y"].map((axis) => paths.flatMap((path) => [...path[axis], null]));
  return { name, x: x.map(minutes), y, line: { ...line, simplify: false }, type: "scatter", mode: "lines", hoverinfo: "skip" };
}

function traces() {
  const span = shown[1] - shown[0];
  const isNear = (start, end) => end >= shown[0] - span && start <= shown[1] + span;
  const [loaded, empty] = [data.loaded, data.empty].map((paths) => paths.filter(({ x }) => isNear(x[0], x.at(-1))));
  const soaks = data.soaks.filter(({ start, end }) => isNear(start, end));
  const isDetailed = soaks.length <= MOST_DETAILED;
  const windows = soaks.map(({ row, start, end, least, most }) => ({ x: [start + least, most === null ? end : start + most], y: [row + 0.29, row + 0.29] }));
  const bars = [...Array(KEYS).keys()].map((key) => {
    const own = soaks.filter((soak) => soak.key % KEYS === key).map(({ row, start, end }) => ({ x: [start, end], y: [row, row] }));
    return strokes("Soak", own, { color: colour(`key-${key}`), width: 16 });
  });
  const fits = ({ label, start, end }) => ((end - start) / span) * chart.clientWidth > (label.length + 2) * PIXELS_A_LETTER;
  const points = (name, rows, x, y, more) => ({
    name, x: rows.map(x).map(minutes), y: rows.map(y), hovertext: rows.map(({ text }) => text), hoverinfo: "text", type: "scatter", mode: "markers", marker: { opacity: 0 }, ...more,
  });
  return [
    ...bars,
    strokes("Window", windows, { color: colour("bar-setup"), width: 4 }),
    strokes("Empty", empty, { color: colour("muted"), width: 1.2, dash: isDetailed ? "dot" : "solid" }),
    strokes("Loaded", loaded, { color: colour("ink"), width: isDetailed ? 1.8 : 0.6 }),
    ...(isDetailed ? [
      points("Soaks", soaks, ({ start, end }) => (start + end) / 2, ({ row }) => row, { mode: "text", text: soaks.map((soak) => (fits(soak) ? soak.label : "")), textfont: { color: "#fff", size: 10 } }),
      points("Moves", loaded, ({ x }) => (x[1] + x[2]) / 2, ({ y }) => (y[1] + y[2]) / 2),
    ] : []),
  ];
}

async function draw() {
  chart.ariaBusy = "true";
  await Plotly.react(chart, traces(), {
    height: 70 + 40 * data.stations.length, margin: { l: 10, r: 10, t: 10, b: 45 }, showlegend: false, dragmode: "pan", hovermode: "closest", hoverdistance: 50,
    paper_bgcolor: colour("card"), plot_bgcolor: colour("card"), font: { family: getComputedStyle(chart).fontFamily, size: 12, color: colour("muted") },
    hoverlabel: { align: "left", bgcolor: colour("card"), bordercolor: colour("muted"), font: { color: colour("ink") } },
    xaxis: { title: { text: "Minutes from the start" }, range: shown.map(minutes), gridcolor: colour("line"), zeroline: false, tickformat: ",~f" },
    // Rows are numbers with labels, since a tank named 007 would turn an axis of names numeric.
    yaxis: {
      tickvals: [...data.stations.keys()], ticktext: data.stations, range: [data.stations.length - 0.5, -0.5], tickfont: { color: colour("ink") },
      automargin: true, fixedrange: true, gridcolor: colour("line"), zeroline: false, ticklabelstandoff: 6,
    },
  }, { displayModeBar: false, showSendToCloud: false, showTips: false, responsive: true, doubleClick: false });
  chart.ariaBusy = "false";
}

function show(middle, span) {
  const width = Math.min(Math.max(span, 10), length);
  const start = Math.round(Math.min(Math.max(middle - width / 2, 0), length - width));
  shown = [start, start + Math.round(width)];
  history.replaceState(null, "", `?seconds=${shown.join("-")}`);
  draw();
}

await draw();
chart.on("plotly_relayout", (change) => {
  const [from, to] = [0, 1].map((end) => 60 * change[`xaxis.range[${end}]`]);
  if (from < to) show((from + to) / 2, to - from);
});
document.getElementById("view").addEventListener("click", ({ target }) => {
  const { shift = 0, zoom = 1 } = target.dataset;
  const span = shown[1] - shown[0];
  show(shown[0] + span * (0.5 + Number(shift)), span * Number(zoom));
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
