// The community's charts: the game, its convergence, plan against actual, the price and the pool.

import { write } from "./dom.js";
import { Figure } from "./figure.js";
import { amount, clock, count, day, energyUnit, list, number, sum } from "./format.js";
import { dayAxis, rowAxis, spliced } from "./plot.js";
import { isProvisional } from "./reward.js";

const figures = Object.fromEntries(
  ["game", "convergence", "movers", "actual", "price", "pool"].map((id) => [id, new Figure(id)]),
);

function nothing(words, ...ids) {
  for (const id of ids) figures[id].show(words);
  write(`${ids[0]}-note`, "");
}

/** The hour that the day has reached, while it is being lived. */
function hourNow(actual, intervals) {
  const passed = actual?.load_kwh.length ?? 0;
  return passed < intervals ? (24 * passed) / intervals : 0;
}

function verdict({ outcome, rounds }) {
  if (!outcome) return rounds.length ? `after round ${rounds.at(-1).round}` : "before the first round";
  const frozen = outcome.frozen ? `, with ${count(outcome.frozen, "meter")} frozen` : "";
  return `${outcome.status} after ${count(outcome.rounds, "round")}${frozen}`;
}

function showGame(game) {
  if (!game) return nothing("No game has been heard yet.", "game");
  const intervals = game.generation_kwh.length;
  const axis = dayAxis(intervals);
  const trail = {
    x: game.trail.flatMap(() => [...axis.x, null]),
    y: game.trail.flatMap((load) => [...axis.x.map((_, interval) => load[interval]), null]),
  };
  write("game-note", list(`The plan of ${count(game.homes, "home")} for ${day(game.day)}`, verdict(game)));
  figures.game.show({
    axis,
    unit: `Energy, ${energyUnit(intervals)}`,
    series: [
      { name: "Utility generation g", colour: "generation", style: "area", y: game.generation_kwh },
      { name: "Load with no scheme", colour: "baseline", style: "dashed", y: game.no_scheme_kwh },
      { name: "Earlier rounds", colour: "load", style: "faint", ...trail },
      { name: "Load L", colour: "load", style: "line", y: game.plan?.load_kwh },
    ],
  });
}

function showConvergence(game) {
  if (!game?.rounds.length) return nothing("No round has been played yet.", "convergence", "movers");
  const { rounds } = game;
  const last = rounds.at(-1);
  const axis = rowAxis("Round", rounds.map((each) => String(each.round)), game.outcome ? 2 : 5, 8);
  const gain = `Largest gain on offer in round ${last.round}: ${number(100 * last.max_gain)}%`;
  write("convergence-note", list(gain, last.restarts && count(last.restarts, "restart")));
  figures.convergence.show({
    axis,
    unit: "RMS, kWh",
    series: [
      { name: "Mismatch L − g", colour: "load", style: "line", dots: true, y: rounds.map((each) => each.mismatch_rms_kwh) },
      { name: "No scheme", colour: "baseline", style: "dashed", x: axis.range, y: axis.range.map(() => game.no_scheme_rms_kwh) },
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
  write("actual-note", list(when, totals, estimated && `${number(estimated, 0)} estimated`));
  figures.actual.show({
    axis: dayAxis(intervals),
    unit: `Load, ${energyUnit(intervals)}`,
    now: hourNow(actual, intervals),
    series: [
      { name: "Planned L", colour: "load", style: "dashed", y: plan.load_kwh },
      { name: "Actual L", colour: "load", style: "line", y: actual?.load_kwh },
    ],
  });
}

function showPriceAndPool(view) {
  const { game, living } = view;
  if (!game?.plan) {
    for (const id of ["price", "pool"]) nothing("This follows from the first round.", id);
    return;
  }
  const { plan, tariff } = game;
  const actual = game.outcome && living?.actual;
  const intervals = game.generation_kwh.length;
  const shared = { axis: dayAxis(intervals), now: hourNow(actual, intervals) };
  const named = [tariff.formula, `the ${tariff.kind} tariff`].filter(Boolean).join(", ");
  const paid = tariff.kind === "prices" && plan.price.some((price) => price < 0) && "below zero, a home is paid to buy";
  write("price-note", list(named, paid, tariff.on_actual_generation && "final when the day is billed, on the actual g"));
  figures.price.show({
    ...shared,
    unit: "Price per kWh",
    series: [
      { name: "Planned", colour: "price", style: "dashed", y: plan.price },
      { name: isProvisional(view) ? "Provisional" : "Actual", colour: "price", style: "line", y: actual?.price },
    ],
  });
  const [offered, drawn] = ["pool_kwh", "drawn_kwh"].map((key) => spliced(plan[key], actual?.[key]));
  const totals = `${amount(sum(drawn.y))} of ${amount(sum(offered.y))} kWh drawn`;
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
  showGame(view.game);
  showConvergence(view.game);
  showActual(view.living);
  showPriceAndPool(view);
}
