// One household: its flows, its battery and its bills.

import { byId, write } from "./dom.js";
import { Figure } from "./figure.js";
import { billRemark, count, day, energyUnit, list, number } from "./format.js";
import { stretch } from "./horizon.js";
import { dayAxis, hourNow, rowAxis, spliced } from "./plot.js";
import { hasParts, isLoss } from "./reward.js";

const [flows, charge, bills, rewards] = ["flows", "charge", "home-bills", "home-rewards"].map((id) => new Figure(id));

/** A series with a gap for each null, or none if it has only gaps. */
const ifAny = (y) => (y.some(Number.isFinite) ? y : []);

function showFlows({ plan, actual, estimated, has_car, day: today }, living) {
  if (!plan) return flows.show("It has no schedule yet. A meter plays from the next game on.");
  const { intervals } = plan;
  const bars = (key) => ({ style: "bars", ...spliced(plan[key], actual?.[key]) });
  const guessed = new Set(estimated);
  const demand = (wanted) => ifAny(actual?.demand_kwh.map((kwh, interval) => (guessed.has(interval) === wanted ? kwh : null)) ?? []);
  flows.show({
    axis: dayAxis(intervals, { count: plan.load_kwh.length, today }),
    unit: energyUnit(intervals),
    now: hourNow(living, today),
    stacked: true,
    series: [
      { name: "Battery (+ charging)", colour: "battery", ...bars("battery_kwh") },
      { name: "Pool (+ offering)", colour: "pool", ...bars("share_kwh") },
      { name: has_car ? "Demand, with the car" : "Demand", colour: "baseline", style: "thin", y: demand(false) },
      { name: "Estimated demand", colour: "warn", style: "dotted", dots: true, y: demand(true) },
      { name: "Generation", colour: "generation", style: "thin", y: actual?.generation_kwh.some(Boolean) && actual.generation_kwh },
      { name: "Load with no scheme", colour: "baseline", style: "dashed", y: has_car && actual?.no_scheme_kwh },
      { name: "First plan", colour: "load", style: "dotted", y: plan.first_load_kwh },
      { name: "Planned load", colour: "load", style: "dashed", y: plan.load_kwh },
      { name: "Load", colour: "load", style: "line", y: actual?.load_kwh },
    ],
  });
}

function showCharge({ plan, actual, flagged }) {
  if (!actual) return charge.show("The battery's charge comes with the day's readings.");
  if (!actual.soc_kwh.some(Number.isFinite)) {
    return charge.show(flagged ? "No charge has been accepted from this meter today." : "This meter reports no charge.");
  }
  if (!actual.soc_kwh.some(Boolean) && !plan.battery_kwh.some(Boolean)) {
    return charge.show("It has no battery, or one that is empty and idle.");
  }
  charge.show({
    axis: dayAxis(plan.intervals, { at: 1 }),
    unit: "Charge, kWh",
    series: [{ name: "Battery", colour: "battery", style: "area", y: actual.soc_kwh }],
  });
}

const billAxis = (days) => rowAxis("Day", days.map((bill) => day(bill.day, {})), 4, 4);

function showBills(days) {
  if (!days.length) return bills.show("No bill has been heard yet.");
  const amounts = (remark) => ifAny(days.map((bill) => (billRemark(bill) === remark ? bill.amount : null)));
  bills.show({
    axis: billAxis(days),
    unit: "Bill per day",
    series: [
      { name: "Bill", colour: "price", style: "bars", y: amounts("") },
      { name: "Estimated", colour: "price", style: "pale", y: amounts("estimated") },
      { name: "Corrected", colour: "generation", style: "bars", y: amounts("corrected") },
      { name: "Usual bill", colour: "baseline", style: "dashed", dots: true, y: ifAny(days.map((bill) => bill.usual_bill)) },
      { name: "On a flat tariff", colour: "text", style: "dotted", dots: true, y: ifAny(days.map((bill) => bill.flat_bill)) },
    ],
  });
}

function showRewards(days) {
  const last = days.findLast(hasParts);
  byId("home-parts").hidden = !last;
  if (!last) return;
  write("parts-day", `Its bill for ${day(last.day, {})}`);
  write("parts-usual", number(last.usual_bill));
  write("parts-reward", number(last.reward));
  write("parts-bill", number(last.amount));
  byId("parts-reward").classList.toggle("loss", isLoss(last.reward));
  write("parts-note", isLoss(last.reward) ? "It cost the utility more than usual" : "");
  const only = (loss) => ifAny(days.map((bill) => (isLoss(bill.reward) === loss ? bill.reward : null)));
  rewards.show({
    axis: billAxis(days),
    unit: "Reward per day",
    series: [
      { name: "Reward", colour: "good", style: "bars", y: only(false) },
      { name: "Negative reward", colour: "bad", style: "bars", y: only(true) },
    ],
  });
}

export function showHome({ home, living }) {
  write("home-name", home?.name || home?.id || "One household");
  showRewards(home?.bills ?? []);
  if (!home) {
    write("home-note", "");
    flows.show("Choose a home in the list to see its flows, battery and bills.");
    charge.show("");
    bills.show("");
    return;
  }
  const { plan, expected_bill } = home;
  const covers = plan && (plan.first || plan.count !== plan.intervals) ? ` for ${stretch(plan)}` : "";
  const planned = expected_bill === null ? "schedule still in play" : `planned bill ${number(expected_bill)}${covers}`;
  const facts = [home.state, home.synthetic && "synthetic", home.day && day(home.day, {}), plan && planned];
  const estimated = home.estimated.length && `${count(home.estimated.length, "reading")} estimated by the meter`;
  write("home-note", list(home.name && home.id, ...facts, estimated, plan && "pale bars are planned"));
  showFlows(home, living);
  showCharge(home);
  showBills(home.bills);
}
