// A chart's description as Plotly's traces and layout.
//
// Plotly reads HTML in every label, so nothing that a user wrote may be put in a description: only our own
// words, numbers and dates.
//
//   { axis, unit, series: [{ name, colour, style, y, x?, pale?, dots? }], now?, stacked?, whole? }
//
// `colour` names a variable of theme.css. `pale` marks, bar by bar, the values that are not final. A series
// with an `x` of its own is only a guide to the eye. `now` is an hour to mark, and `whole` is for counts.

import { clock, day, span } from "./format.js";

const LINES = {
  line: { width: 2.5 },
  thin: { width: 1.5 },
  dashed: { width: 1.5, dash: "5px,4px" },
  ahead: { width: 2.5, dash: "6px,3px" },
  dotted: { width: 1.5, dash: "1.5px,3px" },
  faint: { width: 1 },
  area: { width: 1.5 },
};
const PALE = 0.35;
const DAY_MS = 86_400_000;
const LEAST_TICK_PX = 48;

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/**
 * The axis of a day, or of `count` intervals from the start of `today` if those reach further.
 * An interval's value stands at its middle, or with `at` = 1 at its end.
 */
export function dayAxis(intervals, { at = 0.5, count = 0, today } = {}) {
  const each = (length, make) => Array.from({ length }, (_, index) => make(index));
  const length = Math.max(intervals, count);
  const end = (24 * length) / intervals;
  const date = (days) => day(Date.parse(today) + days * DAY_MS, {});
  const time = (interval) => (at === 1 ? clock(interval + 1, intervals) : span(interval, intervals));
  const label = (interval) => `${date(Math.floor(interval / intervals))} ${time(interval % intervals)}`;
  const tick = (hour) => (end === 24 ? clock(hour, 24) : hour % 24 ? clock(hour % 24, 24) : date(hour / 24));
  return {
    title: end === 24 ? "Time of day" : "Day and time",
    x: each(length, (interval) => ((interval + at) * 24) / intervals),
    labels: each(length, end === 24 ? time : label),
    ticks: each(Math.floor(end / 6) + 1, (index) => [6 * index, tick(6 * index)]),
    midnights: each(Math.ceil(end / 24) - 1, (index) => 24 * (index + 1)),
    range: [0, end],
  };
}

/** The hour that the community has reached on a day, while that day is being lived. */
export function hourNow(living, today) {
  if (!living?.actual || living.day !== today) return 0;
  const [passed, intervals] = [living.actual, living.plan].map((each) => each.load_kwh.length);
  return passed < intervals ? (24 * passed) / intervals : 0;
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

/** On an axis of several days, every second or fourth tick if all do not fit. */
function ticksThatFit({ ticks, midnights, range }, width) {
  let step = 1;
  while (midnights?.length && step < ticks.length && (6 * step * width) / range[1] < LEAST_TICK_PX) step *= 2;
  return ticks.filter((_, index) => index % step === 0);
}

/** The line at `now`, and a shade over whatever lies past midnight. */
function marks({ midnights = [], range }, now) {
  const upright = (x0, x1) => ({ x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below" });
  const rule = (x, line) => ({ type: "line", ...upright(x, x), line });
  const shade = (x) => ({ type: "rect", ...upright(x, range[1]), fillcolor: `${colour("muted")}12`, line: { width: 0 } });
  return [
    ...midnights.slice(0, 1).map(shade),
    ...midnights.map((x) => rule(x, { color: `${colour("muted")}70`, width: 1 })),
    ...(now ? [{ name: "now", ...rule(now, { color: colour("text"), width: 1, dash: "2px,3px" }) }] : []),
  ];
}

function layout({ axis, unit, series, now, stacked, whole }, width, height) {
  const [muted, line, grid] = ["muted", "line", "grid"].map(colour);
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11, color: muted };
  const titled = (text) => ({ title: { text, font, standoff: 6 }, fixedrange: true, automargin: true });
  const highest = Math.max(0, ...series.flatMap((each) => each.y).filter(Number.isFinite));
  const ticks = ticksThatFit(axis, width - 66);
  const word = { text: "now", x: now, yref: "paper", y: 1, yanchor: "bottom", yshift: -2, showarrow: false };
  return {
    width,
    height,
    font,
    margin: { l: 48, r: 18, t: axis.midnights ? 17 : 8, b: 38 },
    paper_bgcolor: "#00000000",
    plot_bgcolor: "#00000000",
    showlegend: false,
    dragmode: false,
    barmode: stacked ? "relative" : "overlay",
    bargap: 0.25,
    hovermode: "x unified",
    hoverlabel: { bgcolor: colour("card"), bordercolor: line, font: { ...font, color: colour("text") }, namelength: -1 },
    shapes: marks(axis, now),
    annotations: now ? [word] : [],
    xaxis: {
      ...titled(axis.title),
      range: [...axis.range],
      tickvals: ticks.map(([at]) => at),
      ticktext: ticks.map(([, text]) => text),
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
      exponentformat: "e", // a raised exponent needs an inline style, which the page's policy blocks
      minexponent: 6,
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
