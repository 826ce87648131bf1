// The figures of a run that plans again during the day. This comes before run.js.

const PLANS = [
  ["no scheme", "no_scheme", STYLE.none],
  ["first plan", "first_planned", { color: "#e69f00", width: 1.6 }],
  ["last plan", "planned", { ...STYLE.planned, width: 1.6 }],
  ["as lived", "load", STYLE.load],
];

function roundsAxis(rounds) {
  return amounts("Rounds", rounds.every((count) => count <= 8) ? { dtick: 1 } : {});
}

function byStatus(x, rounds, unsettled, more) {
  const some = (label, color, wanted) => bars(label, x, rounds.map((count, n) => (unsettled[n] > 0 === wanted ? count : null)), color, more);
  return [some("equilibrium", STYLE.load.color, false), some("unsettled", STYLE.paper.color, true)];
}

function drawPlans(view) {
  const curves = [...PLANS.slice(1), ["actual generation", "actual_g", STYLE.g]];
  const traces = curves.map(([label, name, style]) => line(label, view.middles, view.curve(name), style));
  draw("plans", traces, { xaxis: view.axis(), yaxis: amounts(`Energy (${energy()})`) });

  // A game's bar fills the first interval that it plans.
  const [xaxis, rounds, width] = [view.axis(), view.curve("rounds"), DAY_MS / DATA.timeline.intervals];
  const starts = [xaxis.range[0], ...view.ends.slice(0, -1)];
  const games = byStatus(starts, rounds, view.curve("unsettled"), { offset: 0, width: 0.9 * width });
  draw("games", games, { xaxis, yaxis: roundsAxis(rounds), barmode: "overlay" });
}

function drawLaterGames({ later, by_time }) {
  const { games, rounds, unsettled } = later.values;
  if (!games.some(Boolean)) return;
  const means = rounds.map((sum, n) => (games[n] ? sum / games[n] : null));
  draw("later-rounds", byStatus(later.days, means, unsettled), { xaxis: overviewAxis(later), yaxis: roundsAxis(means), barmode: "stack" });
  const x = by_time.first.map(timeOfDay);
  const traces = [bars("mean", x, by_time.mean, STYLE.load.color), line("most", x, by_time.most, { color: INK }, { mode: "markers" })];
  draw("rounds-by-time", traces, { xaxis: timeOfDayAxis(x.length <= 8 ? { tickvals: x, tickmode: "array" } : {}), yaxis: roundsAxis(by_time.most) });
}

function drawDailyPlans({ daily }) {
  const traces = PLANS.map(([label, name, style]) => overviewLine(label, name, style, daily));
  draw("plans-daily", traces, { xaxis: overviewAxis(daily), yaxis: amounts(`Mismatch (${energy()})`) });
}

drawDailyPlans(DATA.replanning);
drawLaterGames(DATA.replanning);

// The run's day picker draws the plans too.
const plainDayPicker = dayPicker;
dayPicker = (show, overview) => plainDayPicker((view) => [show, drawPlans].forEach((each) => each(view)), overview);
