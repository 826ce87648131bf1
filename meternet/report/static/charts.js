// What all figures share. As in the paper, the forecast is dashed, no scheme dotted, and the load solid.
// The colours are Okabe and Ito's and Paul Tol's, which stay apart for colour-blind readers.

const DATA = JSON.parse(document.getElementById("data").textContent);

const INK = "#1c2430";
const FAINT = "#566172";
const PLOT_HEIGHT = 350;
const STYLE = {
  g: { color: "#009e73", dash: "dash", width: 2.4 },
  actual_g: { color: "#009e73", width: 1 },
  none: { color: "#555e6b", dash: "dot", width: 2 },
  load: { color: "#0072b2", width: 2.4 },
  planned: { color: "#56b4e9", width: 1.2 },
  battery: { color: "#e69f00" },
  sharing: { color: "#56b4e9" },
  paper: { color: "#d55e00" },
  marginal: { color: "#0072b2" },
  trading: { color: "#cc79a7" },
  planner: { color: "#000000", dash: "dashdot", width: 1.4 },
};
const LINES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933"];
const BANDS = [
  "#77aadd", "#ee8866", "#eedd88", "#ffaabb", "#99ddff", "#44bb99",
  "#bbcc33", "#aaaa00", "#dddddd", "#b39ddb", "#c9a27e", "#8fa3ad",
];

// Plotly reads a few HTML tags in labels, so users' text is escaped.
function plain(text) {
  return String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
}

function schemeLabel(name) {
  return name === "planner" ? "planner (bound)" : plain(name);
}

function line(name, x, y, style, more = {}) {
  const mode = x.length > 1 ? "lines" : "markers";
  return { type: "scatter", mode, name, x, y, line: { width: 1.8, ...style }, marker: { color: style.color }, ...more };
}

function band(name, x, y, color) {
  return line(name, x, y, { width: 0, color }, { stackgroup: "bands", fillcolor: color });
}

function bars(name, x, y, color, more = {}) {
  return { type: "bar", name, x, y, marker: { color }, ...more };
}

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 8, font: { size: 13 } }, automargin: true, showline: true, linecolor: INK, ticks: "outside",
    ticklen: 4, gridcolor: "#eceff3", zerolinecolor: "#c3cad4", exponentformat: "none", ...more,
  };
}

function amounts(title, more = {}) {
  return axis(title, { rangemode: "tozero", hoverformat: ",.4~r", ...more });
}

function energy() {
  const minutes = 1440 / DATA.timeline.intervals;
  return `kWh per ${minutes === 60 ? "hour" : `${minutes} min`}`;
}

function remark(text, place) {
  return { text, xref: "paper", yref: "paper", showarrow: false, font: { size: 11, color: FAINT }, ...place };
}

// The legend lies above the plot. On a phone it is smaller and starts above the y axis, so that two entries fit
// in a row even where a wider font stands in for Arial.
function legendFor(plot) {
  const place = plot.clientWidth < 440 ? { x: -0.15, xanchor: "left", font: { size: 10 } } : { x: 0, font: { size: 12 } };
  return { orientation: "h", y: 1.02, yanchor: "bottom", traceorder: "normal", maxheight: 400, ...place };
}

// A legend of many rows makes its figure taller, and takes nothing from the plot.
function makeRoomForLegend(plot) {
  const rows = plot.querySelector(".legend .bg")?.getAttribute("height") ?? 0;
  const height = Math.round(PLOT_HEIGHT + Math.max(0, rows - 30));
  if (height === plot.clientHeight) return;
  plot.style.height = `${height}px`;
  Plotly.relayout(plot, { autosize: true });
}

function draw(id, traces, layout) {
  const plot = document.getElementById(id);
  const annotations = [...(layout.annotations ?? [])];
  if (!traces.length) annotations.push(remark("Nothing to show", { x: 0.5, y: 0.5 }));
  // The mark is inside the figure, so that an exported one keeps it. As a line of the title it overprints nothing.
  const xaxis = structuredClone(layout.xaxis);
  if (DATA.synthetic && xaxis.title) xaxis.title.text += `<br><span style="font-size:11px;color:${FAINT}">synthetic data</span>`;
  else if (DATA.synthetic) annotations.push(remark("synthetic data", { x: 0.5, y: 0, yanchor: "top" }));
  const whole = {
    font: { family: "Arial, Helvetica, sans-serif", size: 12, color: INK },
    margin: { l: 60, r: 16, t: 10, b: 40 },
    showlegend: traces.length > 1,
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
    ...layout,
    xaxis,
    legend: { ...legendFor(plot), ...layout.legend },
    annotations,
  };
  Plotly.react(plot, traces, whole, { responsive: true, displayModeBar: false, showTips: false });
  makeRoomForLegend(plot);
  plot.closest("figure").querySelector("button").onclick = () =>
    Plotly.downloadImage(plot, { format: "svg", filename: id, width: plot.clientWidth, height: plot.clientHeight });
  return plot;
}

// One value for each home as bars, or for many homes, the percentiles as lines.
function drawByHome(id, { names, values }, title, label, style) {
  const series = Object.entries(values);
  if (names) {
    const traces = series.map(([name, y]) => bars(label(name), names.map(plain), y, style(name).color));
    return draw(id, traces, { xaxis: axis("Home", { type: "category" }), yaxis: amounts(title), showlegend: true });
  }
  const traces = series.map(([name, y]) => line(label(name), [...y.keys()], y, style(name)));
  return draw(id, traces, { xaxis: axis("Percentile of homes"), yaxis: amounts(title), showlegend: true });
}

function overviewAxis({ days, size } = DATA.overview) {
  const title = size > 1 ? `Date (means of ${size} days)` : "Date";
  const daily = days.length <= 8 ? { tickvals: days, tickformat: "%e %b" } : {};
  return axis(title, { type: "date", hoverformat: "%a %e %b %Y", ...daily });
}

function overviewLine(name, key, style, { days, values } = DATA.overview) {
  const few = days.length <= 31;
  const width = few ? style.width ?? 1.8 : Math.min(style.width ?? 1.5, 1.5);
  return line(name, days, values[key], { ...style, width }, few ? { mode: "lines+markers" } : {});
}
