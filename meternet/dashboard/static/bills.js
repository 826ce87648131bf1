// The days that have been billed, newest first.

import { byId, element, whenChanged, write } from "./dom.js";
import { amount, billRemark, count, day, list, number } from "./format.js";
import { isLoss, meanParts } from "./reward.js";

function row(billed) {
  const remark = (billed.estimated ? `${number(billed.estimated, 0)} ` : "") + billRemark(billed);
  const mismatches = [billed.mismatch_rms_kwh, billed.no_scheme_rms_kwh];
  const means = [billed.revenue, billed.flat_revenue ?? NaN].map((total) => number(total / billed.homes));
  const parts = meanParts(billed);
  return element(
    "tr",
    "",
    element("td", "", day(billed.day), element("small", "", remark)),
    element("td", "number part", number(parts?.usual_bill)),
    element("td", `number part${isLoss(parts?.reward) ? " loss" : ""}`, number(parts?.reward)),
    ...means.map((text) => element("td", "number", text)),
    element("td", "number shared", amount(billed.shared_kwh)),
    ...mismatches.map((kwh) => element("td", "number", amount(kwh))),
  );
}

export const showBills = whenChanged((days, total, losers) => {
  const some = `The last ${count(days.length, "day")} of ${number(total, 0)}; the utility's ledger has them all`;
  const lost = losers && `${number(losers.count, 0)} of ${count(losers.of, "home")} paid more than usual on ${day(losers.day, {})}`;
  write("billed-note", list(days.length < total ? some : total && "Every day so far", lost));
  byId("billed").replaceChildren(...days.map(row).reverse());
  byId("billed-empty").hidden = days.length > 0;
});
