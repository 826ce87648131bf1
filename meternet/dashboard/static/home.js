// One household: its flows, its battery and its bills.

import { write } from "./dom.js";
import { Figure } from "./figure.js";
import { billRemark, day, energyUnit, list, number } from "./format.js";
import { dayAxis, rowAxis, spliced } from "./plot.js";

const [flows, charge, bills] = ["flows", "charge", "home-bills"].map((id) => new Figure(id));

function showFlows({ plan, actual }) {
  if (!plan) return flows.show("It has no schedule yet. A meter plays from the next game on.");
  const intervals = plan.load_kwh.length;
  const bars = (key) => ({ style: "bars", ...spliced(plan[key], actual?.[key]) });
  flows.show({
    axis: dayAxis(intervals),
    unit: energyUnit(intervals),
    stacked: true,
    series: [
      { name: "Battery (+ charging)", colour: "battery", ...bars("battery_kwh") },
      { name: "Pool (+ offering)", colour: "pool", ...bars("share_kwh") },
      { name: "Demand", colour: "baseline", style: "thin", y: actual?.demand_kwh },
      { name: "Generation", colour: "generation", style: "thin", y: actual?.generation_kwh.some(Boolean) && actual.generation_kwh },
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
    axis: dayAxis(plan.load_kwh.length, 1),
    unit: "Charge, kWh",
    series: [{ name: "Battery", colour: "battery", style: "area", y: actual.soc_kwh }],
  });
}

function showBills(days) {
  if (!days.length) return bills.show("No bill has been heard yet.");
  const amounts = (remark) => {
    const y = days.map((bill) => (billRemark(bill) === remark ? bill.amount : null));
    return y.some(Number.isFinite) ? y : [];
  };
  bills.show({
    axis: rowAxis("Day", days.map((bill) => day(bill.day, {})), 4, 4),
    unit: "Bill per day",
    series: [
      { name: "Bill", colour: "price", style: "bars", y: amounts("") },
      { name: "Estimated", colour: "price", style: "pale", y: amounts("estimated") },
      { name: "Corrected", colour: "generation", style: "bars", y: amounts("corrected") },
    ],
  });
}

export function showHome(home) {
  write("home-name", home?.name || home?.id || "One household");
  if (!home) {
    write("home-note", "");
    flows.show("Choose a home in the list to see its flows, battery and bills.");
    charge.show("");
    bills.show("");
    return;
  }
  const planned = home.expected_bill === null ? "schedule still in play" : `planned bill ${number(home.expected_bill)}`;
  const facts = [home.state, home.synthetic && "synthetic", home.day && day(home.day, {}), home.plan && planned];
  write("home-note", list(home.name && home.id, ...facts, home.plan && "pale bars are planned"));
  showFlows(home);
  showCharge(home);
  showBills(home.bills);
}
