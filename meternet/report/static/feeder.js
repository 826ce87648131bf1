// The feeder's figures, in a run or in a comparison.

const FEEDER = DATA.feeder;
const BEYOND = "#c1121f";
const LOADINGS = [
  [25, "0–25 %", "#a9c7e0", 2],
  [50, "25–50 %", "#3d8cc4", 3],
  [75, "50–75 %", "#1b4b7a", 4],
  [100, "75–100 %", "#e69f00", 5],
  [Infinity, "over 100 %", BEYOND, 6],
];
const percent = (share) => (share === null ? null : 100 * share);

// `curves` are a label, a key of `values`, a column and a style each.
function drawOverTime(id, { days, times, values }, curves) {
  const columns = curves.map(([, , column]) => column);
  const voltage = columns[0].endsWith("_pu");
  const traces = curves
    .map(([label, key, column, style]) => line(label, times, values[key][column].map((v) => (voltage ? v : percent(v))), style))
    .filter(({ y }) => y.some((value) => value !== null));
  const sides = ["min_voltage_pu", "max_voltage_pu"];
  const limits = voltage ? FEEDER.limits.filter((_, n) => columns.includes(sides[n])) : [100];
  const all = [...limits, ...traces.flatMap(({ y }) => y)].filter((value) => value !== null);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const dashed = { color: BEYOND, width: 1, dash: "dash" };
  const title = days ? `Date (the extreme of ${days > 1 ? `${days} days` : "each day"})` : `Time (UTC${DATA.offset})`;
  draw(id, traces, {
    xaxis: axis(title, { type: "date", hoverformat: `%a %e %b %Y${days ? "" : " %H:%M"}` }),
    yaxis: voltage
      ? axis("Voltage (pu)", { range: [low - 0.01, high + 0.01], hoverformat: ".3f" })
      : axis("Loading (%)", { range: [0, 1.06 * high], hoverformat: ".1f" }),
    shapes: limits.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: dashed })),
    showlegend: true,
  });
}

function drawRunOverTime(suffix, period) {
  const curve = (label, column, color) => [label, "run", column, { color, width: 1.5 }];
  drawOverTime(`feeder-voltage${suffix}`, period, [curve("lowest", "min_voltage_pu", LINES[0]), curve("highest", "max_voltage_pu", LINES[4])]);
  drawOverTime(`feeder-loading${suffix}`, period, [curve("transformer", "transformer_loading", LINES[6]), curve("fullest line", "line_loading", LINES[2])]);
}

function drawStreet({ x, y, voltage, names, homes, branches, loading }) {
  const all = branches.map((branch, n) => ({ ...branch, percent: percent(loading[n]) }));
  const closed = all.filter(({ open }) => !open);
  const wires = (name, some, style, more = {}) => {
    const along = (values) => some.flatMap(({ ends }) => [...ends.map((end) => values[end]), null]);
    return line(name, along(x), along(y), style, { hoverinfo: "skip", showlegend: false, ...more });
  };
  const dots = (name, xs, ys, hovertext, marker) =>
    ({ type: "scatter", mode: "markers", name, x: xs, y: ys, hovertext, hoverinfo: "text", marker, showlegend: false });
  const middles = (name, some, marker) => {
    const middle = (values) => some.map(({ ends }) => (values[ends[0]] + values[ends[1]]) / 2);
    return dots(name, middle(x), middle(y), some.map((each) => `${plain(each.name)}: ${each.percent.toFixed(1)} %`), marker);
  };
  const layout = () => ({ xaxis: { visible: false }, yaxis: { visible: false }, hovermode: "closest" });
  const opened = wires("open", all.filter(({ open }) => open), { color: "#98a1ad", width: 1, dash: "dot" });

  const beyond = voltage.map((value) => value < FEEDER.limits[0] || value > FEEDER.limits[1]);
  const size = x.length > 300 ? 5 : 8;
  const texts = names.map((name, n) => [plain(name), plain(homes[n]), `${voltage[n].toFixed(3)} pu`].filter(Boolean).join("<br>"));
  const [lowest, highest] = [Math.min, Math.max].map((pick) => voltage.reduce((a, b) => pick(a, b)));
  const buses = dots("buses", x, y, texts, {
    size, color: voltage, cmin: lowest, cmax: Math.max(highest, lowest + 0.01), colorscale: "Viridis", symbol: beyond.map((out) => (out ? "x" : "circle")),
    colorbar: { title: { text: "pu" }, thickness: 10, outlinewidth: 0, tickformat: ".3f" },
  });
  const crosses = beyond.includes(true) ? [remark(`✖ outside ${FEEDER.limits.join(" to ")} pu`, { x: 0, y: 1, yanchor: "bottom" })] : [];
  draw("street-voltage", [wires("lines", closed, { color: "#98a1ad", width: 1.2 }), opened, buses], { ...layout(), annotations: crosses });

  const grade = ({ percent: value }) => LOADINGS.find(([most]) => value <= most);
  const [lines, transformers] = ["line", "transformer"].map((kind) => closed.filter((each) => each.kind === kind));
  const graded = LOADINGS.map((each) => {
    const trace = wires(each[1], lines.filter((one) => grade(one) === each), { color: each[2], width: each[3] }, { showlegend: true });
    return trace.x.length ? trace : { ...trace, mode: "lines", x: [null], y: [null] }; // which keeps it in the legend
  });
  draw("street-loading", [
    wires("others", closed.filter(({ kind }) => kind !== "line"), { color: "#98a1ad", width: 1.2 }),
    { ...opened },
    ...graded,
    middles("lines", lines, { size: 6, opacity: 0, color: "#ffffff" }),
    middles("transformers", transformers, { size: 14, symbol: "square", color: transformers.map((each) => grade(each)[2]), line: { color: INK, width: 1.5 } }),
  ], layout());
}

if (FEEDER.street) {
  drawRunOverTime("", FEEDER.period);
  if (FEEDER.period.days) drawRunOverTime("-day", FEEDER.day);
  drawStreet(FEEDER.street);
} else {
  const schemes = Object.keys(FEEDER.period.values);
  for (const column of Object.keys(FEEDER.period.values[schemes[0]])) {
    const curves = schemes.map((name) => [plain(name), name, column, { ...schemeStyle(name, schemes), width: 1.4 }]);
    drawOverTime(`feeder-${column}`, FEEDER.period, curves);
  }
}
