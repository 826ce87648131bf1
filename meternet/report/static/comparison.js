// The figures of a comparison.

const SCHEMES = Object.keys(DATA.mismatch);
const PLAIN = ["battery", "sharing", "trading"];
const AT_FIRST = SCHEMES.length > 4 ? SCHEMES.filter((name) => !PLAIN.includes(name)) : SCHEMES;
const MISMATCH = `Mismatch (${energy()})`;
const THREE_DIGITS = { minimumSignificantDigits: 3, maximumSignificantDigits: 3 };
const styleOf = (name) => schemeStyle(name, SCHEMES);

function drawMismatch() {
  const values = Object.values(DATA.mismatch);
  const marker = {
    color: SCHEMES.map((name) => (name === "planner" ? "#ffffff" : styleOf(name).color)),
    line: { color: INK, width: SCHEMES.map((name) => (name === "planner" ? 1.5 : 0)) },
  };
  const text = values.map((value) => value.toLocaleString("en", value < 1e-4 ? {} : THREE_DIGITS));
  const more = { orientation: "h", marker, text, textposition: "outside", cliponaxis: false, hoverinfo: "skip" };
  draw("mismatch", [bars("", values, SCHEMES.map(schemeLabel), INK, more)], {
    xaxis: amounts(MISMATCH, { range: [0, 1.12 * Math.max(...values) || 1] }),
    yaxis: axis("", { type: "category", autorange: "reversed" }),
  });
}

function drawLoads(view) {
  const curve = (label, name, style, shown) =>
    line(label, view.middles, view.curve(name), style, { visible: shown || "legendonly" });
  const traces = [
    ...SCHEMES.map((name) => curve(schemeLabel(name), name, styleOf(name), AT_FIRST.includes(name))),
    curve("utility's forecast", "g", STYLE.g, true),
    curve("actual generation", "actual_g", STYLE.actual_g, false),
  ];
  const legend = { uirevision: "kept" };
  draw("loads", traces, { xaxis: view.axis(), yaxis: amounts(`Energy (${energy()})`), legend });
}

function drawDuration() {
  const traces = SCHEMES.map((name) => {
    const y = DATA.duration[name];
    return line(schemeLabel(name), y.map((_, n) => (100 * n) / (y.length - 1)), y, styleOf(name));
  });
  draw("duration", traces, { xaxis: axis("Share of the time above (%)"), yaxis: amounts(`Load less forecast generation (${energy()})`) });
}

// One scheme at a time, since their gains differ a hundredfold.
function drawOverBattery() {
  const names = Object.keys(DATA.over_battery);
  if (!names.length) return;
  const labels = { before: "before its share", after: "with its share" };
  const show = () => {
    const name = names[select.selectedIndex];
    const style = (part) => (part === "after" ? styleOf(name) : { color: "#b8c2cf" });
    drawByHome("over-battery", DATA.over_battery[name], `Gain of ${plain(name)} over battery`, (part) => labels[part], style);
  };
  const select = choice(names, 0, show);
  select.ariaLabel = "Scheme";
  document.getElementById("over-battery").closest("figure").querySelector("h3").append(" under ", select);
  show();
}

function drawForecasts() {
  const names = Object.keys(DATA.forecasts);
  const kind = (label, key, color) => bars(label, names.map(plain), names.map((name) => DATA.forecasts[name][key]), color);
  const traces = [
    kind("perfect", "perfect_rms_kwh", "#b8c2cf"),
    kind("history, homes' error only", "homes_only_rms_kwh", "#748297"),
    kind("history", "history_rms_kwh", "#2f3b4d"),
  ];
  if (names.length) draw("forecasts", traces, { xaxis: axis("Scheme", { type: "category" }), yaxis: amounts(MISMATCH) });
}

drawMismatch();
const daily = SCHEMES.map((name) => overviewLine(schemeLabel(name), name, styleOf(name)));
dayPicker(drawLoads, draw("daily", daily, { xaxis: overviewAxis(), yaxis: amounts(MISMATCH) }));
drawDuration();
drawOverBattery();
drawByHome("gains", DATA.gains, "Gain over the period", schemeLabel, styleOf);
drawForecasts();
