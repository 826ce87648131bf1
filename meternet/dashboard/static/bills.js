// The days that have been billed, newest first.

import { byId, element, whenChanged, write } from "./dom.js";
import { amount, billRemark, count, day, number } from "./format.js";

function row(billed) {
  const remark = (billed.estimated ? `${number(billed.estimated, 0)} ` : "") + billRemark(billed);
  const energies = [billed.shared_kwh, billed.mismatch_rms_kwh, billed.no_scheme_rms_kwh];
  return element(
    "tr",
    "",
    element("td", "", day(billed.day), element("small", "", remark)),
    ...[number(billed.revenue / billed.homes), ...energies.map(amount)].map((text) => element("td", "number", text)),
  );
}

export const showBills = whenChanged((days, total) => {
  const some = `The last ${count(days.length, "day")} of ${number(total, 0)}; the utility's ledger has them all`;
  write("billed-note", days.length < total ? some : total ? "Every day so far" : "");
  byId("billed").replaceChildren(...days.map(row).reverse());
  byId("billed-empty").hidden = days.length > 0;
});
