// The two parts of a bill under the reward tariff. The page shows them only while some bill has them.

import { byId } from "./dom.js";
import { number } from "./format.js";

// Some browsers cannot hide an option, so it is added when there is a use for it.
const BY_REWARD = new Option("By reward", "reward");

export const hasParts = (bill) => Number.isFinite(bill?.usual_bill) && Number.isFinite(bill.reward);

/** A day's totals as the parts of its mean bill, or null. */
export function meanParts({ usual_revenue, revenue, homes }) {
  if (!Number.isFinite(usual_revenue)) return null;
  return { usual_bill: usual_revenue / homes, reward: (usual_revenue - revenue) / homes };
}

export const inWords = (bill) => `usual ${number(bill.usual_bill)} less reward ${number(bill.reward)}`;

/** Whether a reward is still negative as it is shown. */
export const isLoss = (reward) => number(reward).startsWith("−");

/** Whether the prices of the day being lived rest on the forecast of g, and will change when it is billed. */
export function isProvisional({ game, living, billed }) {
  return Boolean(game?.tariff.on_actual_generation && living && !billed.some((each) => each.day === living.day));
}

export function showRewardParts({ billed, homes, home }) {
  const bills = [...homes.rows.map((row) => row.bill), ...(home?.bills ?? [])];
  const rewarded = billed.some(meanParts) || bills.some(hasParts);
  document.body.classList.toggle("rewarded", rewarded);
  if (rewarded && !BY_REWARD.isConnected) byId("order").add(BY_REWARD);
}
