// A chart's description as Plotly's traces and layout.
//
// Plotly reads HTML in every label, so nothing that a user wrote may be put in a description: only our own
// words, numbers and dates.
//
//   { axis, unit, series: [{ name, colour, style, y, x?, pale?, dots? }], now?, stacked?, whole? }
//
// `colour` names a variable of theme.css. `pale` marks, bar by bar, the values that are not final. A series
// with an `x` of its own is only a guide to the eye. `now` is an hour to mark, and `whole` is for counts.

import { clock, span } from "./format.js";

const LINES = {
  line: { width: 2.5 },
  thin: { width: 1.5 },
  dashed: { width: 1.5, dash: "5px,4px" },
  faint: { width: 1 },
  area: { width: 1.5 },
};
const PALE = 0.35;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** The axis of a day. An interval's value stands at its middle, or with `at` = 1 at its end. */
export function dayAxis(intervals, at = 0.5) {
  const each = (make) => Array.from({ length: intervals }, (_, interval) => make(interval));
  return {
    title: "Time of day",
    x: each((interval) => ((interval + at) * 24) / intervals),
    labels: each((interval) => (at === 1 ? clock(interval + 1, intervals) : span(interval, intervals))),
    ticks: [0, 6, 12, 18, 24].map((hour) => [hour, clock(hour, 24)]),
    range: [0, 24],
  };
}

/** An axis of things in a row, with room for at least `slots` of them. */
export function rowAxis(title, labels, slots, mostTicks) {
  const step = Math.ceil(Math.max(labels.length, slots) / mostTicks);
  return {
    title,
    x: labels.map((_, index) => index),
    labels,
    ticks: labels.map((label, index) => [index, label]).filter(([index]) => index % step === 0),
    range: [-0.6, Math.max(labels.length, slots) - 0.4],
  };
}

/** What happened as far as it is known, then the plan, and which is which. */
export function spliced(plan, actual) {
  const pale = plan.map((_, interval) => !Number.isFinite(actual?.[interval]));
  return { pale, y: plan.map((value, interval) => (pale[interval] ? value : actual[interval])) };
}

function trace(series, axis) {
  const ink = colour(series.colour);
  const shared = {
    name: series.name,
    x: series.x ?? axis.x,
    y: series.y,
    ...(series.x ? { hoverinfo: "skip" } : { hovertemplate: "%{y:,.3~f}" }),
  };
  if (series.style === "bars" || series.style === "pale") {
    const opacity = series.pale?.map((pale) => (pale ? PALE : 1)) ?? (series.style === "pale" ? PALE : 1);
    return { ...shared, type: "bar", marker: { color: ink, opacity, line: { width: 0 } } };
  }
  const alone = series.y.filter(Number.isFinite).length === 1;
  return {
    ...shared,
    mode: series.dots || alone ? "lines+markers" : "lines",
    line: { color: series.style === "faint" ? `${ink}48` : ink, simplify: false, ...LINES[series.style] },
    ...(series.style === "area" && { fill: "tozeroy", fillcolor: `${ink}2b` }),
  };
}

function layout({ axis, unit, series, now, stacked, whole }, width, height) {
  const [muted, line, grid] = ["muted", "line", "grid"].map(colour);
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11, color: muted };
  const titled = (text) => ({ title: { text, font, standoff: 6 }, fixedrange: true, automargin: true });
  const highest = Math.max(0, ...series.flatMap((each) => each.y).filter(Number.isFinite));
  const marker = { type: "line", x0: now, x1: now, yref: "paper", y0: 0, y1: 1, layer: "below" };
  return {
    width,
    height,
    font,
    margin: { l: 48, r: 18, t: 8, b: 38 },
    paper_bgcolor: "#00000000",
    plot_bgcolor: "#00000000",
    showlegend: false,
    dragmode: false,
    barmode: stacked ? "relative" : "overlay",
    bargap: 0.25,
    hovermode: "x unified",
    hoverlabel: { bgcolor: colour("card"), bordercolor: line, font: { ...font, color: colour("text") }, namelength: -1 },
    shapes: now ? [{ ...marker, line: { color: muted, width: 1, dash: "2px,3px" } }] : [],
    xaxis: {
      ...titled(axis.title),
      range: [...axis.range],
      tickvals: axis.ticks.map(([at]) => at),
      ticktext: axis.ticks.map(([, text]) => text),
      tickangle: 0,
      ticks: "outside",
      ticklen: 4,
      tickcolor: line,
      showgrid: false,
      zeroline: false,
      spikecolor: muted,
      spikethickness: 1,
      hoverformat: ".3f",
      labelalias: Object.fromEntries(axis.x.map((at, index) => [at.toFixed(3), axis.labels[index]])),
    },
    yaxis: {
      ...titled(unit),
      rangemode: "tozero",
      nticks: Math.round(height / 42) + 1,
      autorangeoptions: { include: Math.max(1.08 * highest, whole ? 4 : 0) },
      ...(whole && { tickformat: ",d" }),
      ticklabelstandoff: 4,
      gridcolor: grid,
      zerolinecolor: line,
    },
  };
}

export function plot(node, chart) {
  const traces = chart.series.map((series) => trace(series, chart.axis));
  Plotly.react(node, traces, layout(chart, node.clientWidth, node.clientHeight), { displayModeBar: false });
}
