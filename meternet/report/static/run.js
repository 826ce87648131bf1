// The figures of a run.

const CURVES = DATA.timeline.curves;
const ORANGE = "#e69f00";

function differs(one, other) {
  return CURVES[one].some((value, step) => value !== CURVES[other][step]);
}

// A band for each home of a small community, or else one for all.
function homeBands(view, x, kind, total) {
  const names = Object.keys(CURVES).filter((name) => name.startsWith(`${kind}/`)).sort();
  if (!names.length) return [band("all homes", x, view.curve(total), "#b9d3ee")];
  return names.map((name, n) => band(plain(name.slice(kind.length + 1)), x, view.curve(name), BANDS[n]));
}

function drawDay(view) {
  const x = view.middles;
  const curve = (label, name, style) => line(label, x, view.curve(name), style);
  const timed = (title, more = {}) => ({ xaxis: view.axis(), yaxis: amounts(title, more), showlegend: true });
  const small = { legend: { font: { size: 10 } } };
  const g = () => curve("utility's forecast", "g", STYLE.g);
  const none = () => curve("no scheme", "no_scheme", STYLE.none);
  const top = 1.06 * Math.max(...["g", "actual_g", "no_scheme"].flatMap(view.curve));
  const alike = timed(`Energy (${energy()})`, { range: [0, top || 1] });

  draw("generation", [band("actual generation", x, view.curve("actual_g"), "#c4e8dc"), g()], structuredClone(alike));
  draw("demand", [...homeBands(view, x, "need", "no_scheme"), none()], { ...alike, ...small });
  const planned = differs("planned", "load") ? [curve("load, as planned", "planned", STYLE.planned)] : [];
  const generated = DATA.actual_g_billed ? [curve("actual generation", "actual_g", STYLE.actual_g)] : [];
  draw("outcome", [...planned, curve("load, as lived", "load", STYLE.load), none(), g(), ...generated], timed(`Energy (${energy()})`));

  const reported = CURVES.soc.some((value) => value > 0);
  draw("charge", reported ? homeBands(view, view.ends, "soc", "soc") : [], { ...timed("Charge (kWh)"), ...small });
  const drawn = view.curve("drawn");
  const spilled = view.curve("pool").map((pool, step) => Math.max(0, pool - drawn[step]));
  draw("sharing", [bars("drawn", x, drawn, STYLE.load.color), bars("spilled", x, spilled, ORANGE)], {
    ...timed(`Energy (${energy()})`), barmode: "stack", bargap: x.length > 48 ? 0 : 0.15,
  });
  draw("price", [curve("price", "price", { color: INK })], { ...timed("Price per kWh"), showlegend: false });
  const forecasts = [["demand", STYLE.load.color], ["generation", ORANGE]].flatMap(([name, color]) => [
    curve(name, name, { color }),
    curve(`${name}, forecast`, `forecast_${name}`, { color, dash: "dash", width: 1.4 }),
  ]);
  draw("forecasts", forecasts, timed(`Energy (${energy()})`));
  drawGame(DATA.games[view.day], DATA.timeline.days[view.day]);
}

function drawGame(game, day) {
  const restarts = game.restarts ? `, ${game.restarts} restart${game.restarts > 1 ? "s" : ""}` : "";
  const whole = (values) => (Math.max(0, ...values) <= 12 ? { dtick: 1 } : {});
  const traces = [
    bars("meters that changed", game.round, game.changed, "#d5dbe3"),
    line("mismatch", game.round, game.rms, STYLE.load, { mode: "lines+markers", yaxis: "y2" }),
  ];
  draw("convergence", traces, {
    xaxis: axis(`Round on ${day} (${plain(game.status)}${restarts})`, whole(game.round)),
    yaxis: amounts("Meters", { side: "right", showgrid: false, ...whole(game.changed) }),
    yaxis2: amounts(`Mismatch (${energy()})`, { overlaying: "y", side: "left", showgrid: false, tickmode: "auto" }),
  });
}

function drawPeriod() {
  const { days, values } = DATA.overview;
  const daily = (title) => ({ xaxis: overviewAxis(), yaxis: amounts(title), showlegend: true });
  const rounds = (label, color, unsettled) =>
    bars(label, days, values.rounds.map((count, n) => (values.unsettled[n] > 0 === unsettled ? count : null)), color);
  const games = [rounds("equilibrium", STYLE.load.color, false), rounds("unsettled", STYLE.paper.color, true)];
  draw("rounds", games, { ...daily("Rounds"), barmode: "stack", bargap: days.length > 60 ? 0 : 0.2 });
  const errors = [
    overviewLine("homes' demand", "demand", { color: STYLE.load.color }, DATA.errors),
    overviewLine("homes' generation", "generation", { color: ORANGE }, DATA.errors),
    overviewLine("utility's generation", "actual_g", { color: STYLE.g.color }, DATA.errors),
  ];
  draw("errors", errors, { ...daily(`Typical error (${energy()})`), xaxis: overviewAxis(DATA.errors) });
  const mismatch = [
    overviewLine("no scheme", "no_scheme", STYLE.none),
    ...(differs("planned", "load") ? [overviewLine("as planned", "planned", STYLE.planned)] : []),
    overviewLine("as lived", "load", STYLE.load),
  ];
  return draw("mismatch", mismatch, daily(`Mismatch (${energy()})`));
}

dayPicker(drawDay, drawPeriod());
const GREY = { ...STYLE.none, color: "#98a1ad" };
const SUMS = {
  bill: ["bill", STYLE.load],
  flat_bill: ["flat tariff", GREY],
  usual_bill: ["usual bill", STYLE.planned],
  reward: ["reward", { color: STYLE.g.color }],
  gain_over_usual: ["gain after wear", { color: ORANGE }],
  gain_over_flat: ["gain over the flat tariff", { color: STYLE.g.color }],
  levelled_gain: ["gain at equal totals", { color: STYLE.g.color }],
};
for (const [id, title] of [["bills", "Bill for the period"], ["gains", "Gain over the period"]]) {
  drawByHome(id, DATA[id], title, (name) => SUMS[name][0], (name) => SUMS[name][1]);
}
