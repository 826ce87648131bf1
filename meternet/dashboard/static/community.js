// The community's charts: the game, its convergence, plan against actual, the price and the pool.

import { write } from "./dom.js";
import { Figure } from "./figure.js";
import { amount, clock, count, day, energyUnit, list, number, sum } from "./format.js";
import { from, stretch, together } from "./horizon.js";
import { dayAxis, hourNow, rowAxis, spliced } from "./plot.js";
import { isProvisional } from "./reward.js";

const figures = Object.fromEntries(
  ["game", "convergence", "movers", "actual", "price", "pool"].map((id) => [id, new Figure(id)]),
);

function nothing(words, ...ids) {
  for (const id of ids) figures[id].show(words);
  write(`${ids[0]}-note`, "");
}

const gameAxis = (game) => dayAxis(game.intervals, { count: game.generation_kwh.length, today: game.day });

/** What has been lived of the game's day. Until the game at midnight ends, `living` is about yesterday. */
const livedOf = ({ game, living }) => (game.outcome || game.first ? living?.actual : null);

function verdict({ outcome, rounds }) {
  if (!outcome) return rounds.length ? `after round ${rounds.at(-1).round}` : "before the first round";
  const frozen = outcome.frozen ? `, with ${count(outcome.frozen, "meter")} frozen` : "";
  return `${outcome.status} after ${count(outcome.rounds, "round")}${frozen}`;
}

/** With a horizon: the day as lived, the plan ahead of it, and the plans that came before. */
function revisedLoad({ plan, revisions }, lived, axis) {
  const passed = lived?.load_kwh.length ?? 0;
  return [
    { name: "First plan", colour: "load", style: "dotted", y: revisions?.first_load_kwh },
    { name: "Earlier plans", colour: "load", style: "faint", ...together(axis, revisions?.earlier ?? []) },
    { name: "Load as lived", colour: "load", style: "line", y: lived?.load_kwh },
    { name: "Planned load", colour: "load", style: "ahead", y: from(passed, plan?.load_kwh) },
  ];
}

function showGame(view) {
  const { game } = view;
  if (!game) return nothing("No game has been heard yet.", "game");
  const [axis, lived] = [gameAxis(game), livedOf(view)];
  const trail = together(axis, game.trail.map((load_kwh) => ({ first: game.first, load_kwh })));
  const noScheme = game.has_horizon ? spliced(game.no_scheme_kwh, lived?.no_scheme_load_kwh).y : game.no_scheme_kwh;
  const once = [{ name: "Planned load L", colour: "load", style: "line", y: game.plan?.load_kwh }];
  const covers = game.has_horizon ? `${stretch(game)} on ${day(game.day)}` : day(game.day);
  write("game-note", list(`The plan of ${count(game.homes, "home")} for ${covers}`, verdict(game)));
  figures.game.show({
    axis,
    unit: `Energy, ${energyUnit(game.intervals)}`,
    now: lived && hourNow(view.living, game.day),
    series: [
      { name: "Utility generation g", colour: "generation", style: "area", y: game.generation_kwh },
      { name: "First forecast of generation", colour: "generation", style: "dotted", y: game.revisions?.first_generation_kwh },
      { name: "Load with no scheme", colour: "baseline", style: "dashed", y: noScheme },
      { name: "Earlier rounds", colour: "load", style: "faint", ...trail },
      ...(game.has_horizon ? revisedLoad(game, lived, axis) : once),
    ],
  });
}

function showConvergence(game) {
  if (!game?.rounds.length) return nothing("No round has been played yet.", "convergence", "movers");
  const { rounds } = game;
  const last = rounds.at(-1);
  const axis = rowAxis("Round", rounds.map((each) => String(each.round)), game.outcome ? 2 : 5, 8);
  const gain = `In round ${last.round}, the most that a home could save was ${number(100 * last.max_gain)}% of its bill`;
  write("convergence-note", list(game.first && `The game at ${clock(game.first, game.intervals)}`, gain, last.restarts && count(last.restarts, "restart")));
  figures.convergence.show({
    axis,
    unit: "Mismatch, kWh",
    series: [
      { name: "Mismatch", colour: "load", style: "line", dots: true, y: rounds.map((each) => each.mismatch_rms_kwh) },
      { name: "With no scheme", colour: "baseline", style: "dashed", x: axis.range, y: axis.range.map(() => game.no_scheme_rms_kwh) },
    ],
  });
  figures.movers.show({
    axis,
    unit: "Meters",
    whole: true,
    series: [{ name: "Changed their schedule", colour: "load", style: "pale", y: rounds.map((each) => each.changed) }],
  });
}

function showActual(living) {
  if (!living) return nothing("There is no plan yet.", "actual");
  const { plan, actual, estimated } = living;
  const intervals = plan.load_kwh.length;
  const passed = actual?.load_kwh.length;
  const totals = passed && `${amount(sum(actual.load_kwh))} kWh, planned ${amount(sum(plan.load_kwh.slice(0, passed)))}`;
  const when = day(living.day, {}) + (passed < intervals ? ` to ${clock(passed, intervals)}` : "");
  write("actual-note", list(when, totals, estimated && `${count(estimated, "home")} estimated`));
  figures.actual.show({
    axis: dayAxis(intervals),
    unit: `Load, ${energyUnit(intervals)}`,
    now: hourNow(living, living.day),
    series: [
      { name: "First plan", colour: "load", style: "dotted", y: living.first_load_kwh },
      { name: "Planned load", colour: "load", style: "dashed", y: plan.load_kwh },
      { name: "Actual load", colour: "load", style: "line", y: actual?.load_kwh },
    ],
  });
}

function showPriceAndPool(view) {
  const { game } = view;
  if (!game?.plan) {
    for (const id of ["price", "pool"]) nothing("This follows from the first round.", id);
    return;
  }
  const { plan, tariff, intervals } = game;
  const actual = livedOf(view);
  const shared = { axis: gameAxis(game), now: actual && hourNow(view.living, game.day) };
  const named = list(`The “${tariff.kind}” tariff`, tariff.formula);
  const paid = tariff.kind === "prices" && plan.price.some((price) => price < 0) && "below zero, a home is paid to buy";
  write("price-note", list(named, paid, tariff.on_actual_generation && "final when the day is billed"));
  figures.price.show({
    ...shared,
    unit: "Price per kWh",
    series: [
      { name: "Planned", colour: "price", style: "dashed", y: plan.price },
      { name: isProvisional(view) ? "Provisional" : "Actual", colour: "price", style: "line", y: actual?.price },
    ],
  });
  const [offered, drawn] = ["pool_kwh", "drawn_kwh"].map((key) => spliced(plan[key], actual?.[key]));
  const today = ({ y }) => amount(sum(y.slice(0, intervals)));
  // Until the game ends, homes may ask for more than is on offer.
  const amounts = game.outcome ? `${today(drawn)} of ${today(offered)} kWh drawn` : `${today(offered)} kWh offered and ${today(drawn)} asked for`;
  const totals = amounts + (drawn.y.length > intervals ? " today" : "");
  const feedIn = tariff.feed_in_price && `an offer earns ${number(tariff.feed_in_price, 3)} per kWh, and a draw costs that`;
  write("pool-note", list(totals, feedIn, drawn.pale.includes(true) && "pale bars are planned"));
  figures.pool.show({
    ...shared,
    unit: energyUnit(intervals),
    series: [
      { name: "Offered, after losses", colour: "pool", style: "thin", y: offered.y },
      { name: "Drawn", colour: "pool", style: "bars", ...drawn },
    ],
  });
}

export function showCommunity(view) {
  showGame(view);
  showConvergence(view.game);
  showActual(view.living);
  showPriceAndPool(view);
}
