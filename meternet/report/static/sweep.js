// The figures of a sweep. One key runs along x, a second has a line for each value, and the rest are held.

const KEYS = DATA.vary.map(([key]) => key);
const KEY_LABELS = DATA.key_labels;
const VALUES = DATA.vary.map(([, values]) => values);
const METRICS = Object.keys(DATA.labels);
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x"];
const isNumeric = (key) => VALUES[key].every((value) => typeof value === "number");

const chosen = { x: Math.max(0, [...KEYS.keys()].findIndex(isNumeric)), lines: -1, held: KEYS.map(() => 0) };
const plotted = [...DATA.plotted];

function lineStyle(value, n) {
  const scheme = KEYS[chosen.lines] === "scheme" || KEYS[chosen.lines] === "tariff.kind";
  return scheme ? schemeStyle(value, VALUES[chosen.lines]) : { color: LINES[n % LINES.length] };
}

// `half` is half the width of the confidence interval, or null for one run.
function scaled(metric, [mean, half, n]) {
  const scale = DATA.shares.includes(metric) ? 100 : 1;
  return { mean: scale * mean, half: half && scale * half, n };
}

function trace(metric, value, n) {
  const inView = (setting) =>
    setting.every((each, key) => key === chosen.x || each === (key === chosen.lines ? value : VALUES[key][chosen.held[key]]));
  const points = DATA.settings.filter(([setting, found]) => inView(setting) && metric in found);
  const numeric = isNumeric(chosen.x);
  if (numeric) points.sort(([one], [other]) => one[chosen.x] - other[chosen.x]);
  const estimates = points.map(([, found]) => scaled(metric, found[metric]));
  const x = points.map(([setting]) => (numeric ? setting[chosen.x] : plain(setting[chosen.x])));
  const y = estimates.map(({ mean }) => mean);
  const error_y = {
    array: estimates.map(({ half }) => half ?? undefined),
    visible: estimates.some(({ half }) => half > 0),
    thickness: 1,
    width: 3,
  };
  const hovertext = estimates.map(({ n }) => (n > 1 ? `mean of ${n} runs` : "one run"));
  const style = lineStyle(value, n);
  const name = KEYS[chosen.lines] === "scheme" ? schemeLabel(value) : plain(value);
  if (!numeric) return bars(name, x, y, style.color, { hovertext, error_y: { ...error_y, color: INK } });
  const marker = { color: style.color, size: 7, symbol: SYMBOLS[n % SYMBOLS.length] };
  const mode = KEYS[chosen.x] === "seed" ? "markers" : "lines+markers";
  return line(name, x, y, style, { mode, marker, hovertext, error_y: { ...error_y, color: style.color } });
}

// When only the seed varies: the mean of all runs, and its interval.
function overallBand(metric) {
  if (!(DATA.overall[metric]?.[2] > 1)) return [];
  const { mean, half } = scaled(metric, DATA.overall[metric]);
  const across = { xref: "paper", x0: 0, x1: 1, layer: "below" };
  return [
    { ...across, type: "rect", y0: mean - half, y1: mean + half, fillcolor: LINES[0], opacity: 0.15, line: { width: 0 } },
    { ...across, type: "line", y0: mean, y1: mean, line: { color: LINES[0], width: 1.5 } },
  ];
}

// A long title has its unit on a second line.
function axisTitle(metric) {
  const title = DATA.labels[metric] + (DATA.shares.includes(metric) ? " (%)" : "");
  return title.length > 38 ? title.replace(" (", "<br>(") : title;
}

function drawPlot(n) {
  const metric = plotted[n];
  const values = VALUES[chosen.x];
  const spansDecades = Math.min(...values) > 0 && Math.max(...values) >= 100 * Math.min(...values);
  const type = isNumeric(chosen.x) ? (spansDecades ? "log" : "linear") : "category";
  const traces = (VALUES[chosen.lines] ?? [DATA.labels[metric]]).map((value, place) => trace(metric, value, place));
  const title = { text: plain(KEY_LABELS[chosen.lines] ?? ""), side: "top" };
  draw(`plot-${n}`, traces.filter((each) => each.x.length), {
    xaxis: axis(plain(KEY_LABELS[chosen.x]), { type, ...((type === "log" || KEYS[chosen.x] === "seed") && values.length <= 8 ? { tickvals: values } : {}) }),
    yaxis: amounts(axisTitle(metric), metric.endsWith("_pu") ? { rangemode: "normal" } : {}),
    legend: { title },
    showlegend: chosen.lines >= 0,
    shapes: overallBand(metric),
  });
}

function update() {
  const others = [...KEYS.keys()].filter((key) => key !== chosen.x);
  if (!others.includes(chosen.lines)) chosen.lines = others[0] ?? -1;
  const pick = (label, texts, index, keep) =>
    labelled(label, choice(texts, index, (event) => {
      keep(event.target.selectedIndex);
      update();
    }));
  const choices = [
    pick("Along the bottom", KEY_LABELS, chosen.x, (n) => (chosen.x = n)),
    pick("One series for each", others.map((key) => KEY_LABELS[key]), others.indexOf(chosen.lines), (n) => (chosen.lines = others[n])),
    ...others
      .filter((key) => key !== chosen.lines)
      .map((key) => pick(KEY_LABELS[key], VALUES[key].map(String), chosen.held[key], (n) => (chosen.held[key] = n))),
  ];
  document.getElementById("axes").replaceChildren(...(others.length ? choices : []));
  plotted.forEach((_, n) => drawPlot(n));
}

plotted.forEach((metric, n) => {
  const select = choice(Object.values(DATA.labels), METRICS.indexOf(metric), () => {
    plotted[n] = METRICS[select.selectedIndex];
    drawPlot(n);
  });
  select.ariaLabel = "Metric";
  const heading = document.getElementById(`plot-${n}`).closest("figure").querySelector("h3");
  heading.replaceChildren(select);
  heading.style.minWidth = 0; // or the longest label widens the page on a phone
});
update();
