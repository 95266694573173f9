// Draws a plan's Gantt chart, and asks the server for new bars whenever the visible stretch of time changes.
// Times are the plant's wall clock. They are handled as if they were UTC, so the browser's own zone plays no part.
(() => {
  const ROW_HEIGHT = 24;
  const chart = document.getElementById("gantt");
  const colour = (name) => getComputedStyle(chart).getPropertyValue(`--${name}`).trim();
  const toNumber = (text) => chart._fullLayout.xaxis.r2l(text);
  const toText = (number) => new Date(number).toISOString().slice(0, 19).replace("T", " ");
  let range = null; // null is the whole plan
  let latestRequest = 0;

  function traces(data) {
    const bars = (kind, name, width, marker) => ({
      ...data.traces[kind], name, width, marker,
      type: "bar", orientation: "h", hoverinfo: "text", constraintext: "none",
      textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: "#fff", size: 10 },
    });
    const line = { color: colour("card"), width: 0.6 };
    const hatched = { shape: "/", size: 6, solidity: 0.2, fgcolor: "#000", fgopacity: 0.3, fillmode: "overlay" };
    return [
      bars("closed", "Closed", 1, { color: colour("closed"), line: { width: 0 } }),
      bars("setup", "Setup", 0.3, { color: colour("bar-setup") }),
      bars("on_time", "On time", 0.76, { color: colour("bar"), line }),
      bars("late", "Late", 0.76, { color: colour("bar-late"), line, pattern: hatched }),
      {
        ...data.deadlines, name: "Deadline", type: "scatter", mode: "markers", hoverinfo: "text",
        marker: { symbol: "diamond", size: 10, color: colour("ink"), line: { color: colour("card"), width: 1 } },
      },
    ];
  }

  function layout(data) {
    const rows = data.machines.map((_, row) => row);
    const groupEnds = rows.filter((row) => row > 0 && data.machines[row].group !== data.machines[row - 1].group);
    return {
      barmode: "overlay", showlegend: false, hovermode: "closest", dragmode: "zoom",
      height: 60 + ROW_HEIGHT * rows.length, margin: { l: 10, r: 10, t: 44, b: 8 },
      paper_bgcolor: colour("card"), plot_bgcolor: colour("card"),
      font: { family: getComputedStyle(chart).fontFamily, size: 12, color: colour("muted") },
      hoverlabel: { align: "left", bgcolor: colour("card"), bordercolor: colour("muted"), font: { color: colour("ink") } },
      xaxis: {
        type: "date", side: "top", range: [...(range ?? data.range)], gridcolor: colour("line"), showgrid: true,
        tickformatstops: [
          { dtickrange: [null, 86399999], value: "%H:%M\n%a %-d %b" },
          { dtickrange: [86399999, null], value: "%a %-d %b" },
        ],
      },
      // Rows are numbers with labels, since a machine named 007 would turn an axis of names numeric.
      yaxis: {
        tickvals: rows, ticktext: data.machines.map((machine) => machine.name), range: [rows.length - 0.5, -0.5],
        fixedrange: true, automargin: true, showgrid: false, zeroline: false, ticklabelstandoff: 6,
      },
      shapes: groupEnds.map((row) => ({
        type: "line", xref: "paper", x0: 0, x1: 1, y0: row - 0.5, y1: row - 0.5, line: { color: colour("line"), width: 1 },
      })),
    };
  }

  async function draw() {
    const request = ++latestRequest;
    const query = new URLSearchParams({ pixels: Math.min(8000, Math.max(50, chart.clientWidth - 80)) });
    if (range) {
      query.set("first", range[0]);
      query.set("last", range[1]);
    }
    chart.setAttribute("aria-busy", "true");
    const data = await fetch(`${chart.dataset.url}?${query}`).then((reply) => (reply.ok ? reply.json() : null)).catch(() => null);
    if (request !== latestRequest) return;
    document.getElementById("gantt-error").hidden = data !== null;
    if (data) {
      const isFirst = !chart.data;
      // By default Plotly offers a button that uploads the chart, and with it the plan.
      const config = { displayModeBar: false, showSendToCloud: false, showTips: false, responsive: true, doubleClick: false };
      await Plotly.react(chart, traces(data), layout(data), config);
      if (isFirst) listen();
    }
    chart.setAttribute("aria-busy", "false");
  }

  function show(newRange) {
    range = newRange && newRange.map(toText);
    draw();
  }

  function listen() {
    const visible = () => (range ?? chart.layout.xaxis.range).map(toNumber);
    chart.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) show(chart.layout.xaxis.range.map(toNumber));
    });
    chart.on("plotly_doubleclick", () => show(null));
    document.getElementById("gantt-controls").addEventListener("click", ({ target }) => {
      if (!target.matches("button")) return;
      if ("whole" in target.dataset) return show(null);
      const [first, last] = visible();
      const middle = (first + last) / 2 + (last - first) * Number(target.dataset.pan ?? 0);
      const half = Math.min(Math.max(((last - first) * Number(target.dataset.zoom ?? 1)) / 2, 60e3), 3e11);
      show([middle - half, middle + half]);
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  }

  draw();
})();
