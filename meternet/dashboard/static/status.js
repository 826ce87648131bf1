// What the page can vouch for: the connection, the notice when something is missing, and the headline figures.

import { byId, write } from "./dom.js";
import { amount, clock, count, day, list, number, span, sum } from "./format.js";
import { inWords, isProvisional, meanParts } from "./reward.js";

const OLD = "Anything below is the last that was heard.";

/** [tone, the word in the header, title, text]. */
function condition(view) {
  if (!view) return ["bad", "Disconnected", "The dashboard's server is not answering.", `${OLD} Trying again.`];
  const { broker_connected, community, utility, clock: pace } = view.state;
  if (!broker_connected) {
    return ["bad", "No broker", `The broker at ${view.broker} cannot be reached.`, `${OLD} Trying again.`];
  }
  if (!utility) {
    const title = community ? "No utility has been heard in this community." : "No community is running yet.";
    return ["calm", "Waiting", title, `Start one on ${view.broker} with “meternet utility” and “meternet fleet”.`];
  }
  return {
    offline: ["warn", "Utility offline", "The utility is offline.", "No day passes until it is back."],
    finished: ["calm", "Finished", "The run has finished.", "This is its last day."],
    starting: ["calm", "Starting", "The utility is starting.", ""],
    waiting: ["calm", "Waiting", "The utility is waiting for meters.", "Add some with “meternet meter” or “meternet fleet”."],
    running: ["", pace === "wall" ? "Real time" : "Live", "", ""],
  }[utility];
}

/** `view` is null when the server does not answer. */
export function showCondition(view) {
  const [tone, word, title, text] = condition(view);
  write("link", word);
  write("notice-title", title);
  write("notice-text", text);
  byId("link").dataset.state = { "": "online", calm: "left", warn: "frozen", bad: "offline" }[tone];
  if (tone) byId("notice").dataset.tone = tone;
  else delete byId("notice").dataset.tone;
  document.querySelector("main").classList.toggle("stale", tone === "bad");
}

/** [the day, what is going on in it, the part of it that has been lived]. */
function phase({ calling, game, living, billed }) {
  if (calling) return [calling.day, "Forecasting", 0];
  if (!game) return [null, "–", 0];
  if (!game.outcome && !game.first) return [game.day, `Playing round ${(game.rounds.at(-1)?.round ?? 0) + 1}`, 0];
  if (billed.at(-1)?.day === game.day) return [game.day, "Billed", 1];
  const [passed, doing] = [living?.actual?.load_kwh.length ?? 0, game.outcome ? "Living" : "Planning again"];
  return [game.day, `${doing}, ${clock(passed, game.intervals)}`, passed / game.intervals];
}

function synthetic({ state: { synthetic_meters, synthetic_generation }, homes: { states } }) {
  const meters = sum(Object.values(states));
  const homes = synthetic_meters === meters ? "homes" : `${number(synthetic_meters, 0)} of ${count(meters, "home")}`;
  const parts = [synthetic_meters && homes, synthetic_generation && "utility generation"].filter(Boolean);
  return parts.length ? `Synthetic data: ${parts.join(" and ")}` : "";
}

function figure(id, value, note) {
  write(id, value);
  write(`${id}-note`, note || "");
}

function showMismatch({ today }) {
  if (!today) return figure("mismatch", "–");
  figure("mismatch", `${amount(today.mismatch_kwh)} kWh`, `${amount(today.no_scheme_mismatch_kwh)} with no scheme`);
}

function showPrice(view) {
  const { living } = view;
  const prices = living?.actual?.price;
  if (!prices?.length) return figure("price-now", "–");
  const when = span(prices.length - 1, living.plan.load_kwh.length);
  figure("price-now", number(prices.at(-1), 3), list(day(living.day, {}), when, isProvisional(view) && "provisional"));
}

function showDaysBilled(days, last) {
  const parts = last && meanParts(last);
  const note = last && `last mean bill ${number(last.revenue / last.homes)}${parts ? `: ${inWords(parts)}` : ""}`;
  figure("days-billed", number(days, 0), note);
}

export function showHeadlines(view) {
  const { state, game } = view;
  const [today, doing, lived] = phase(view);
  document.title = list(state.community, "meternet");
  write("community", state.community ?? "");
  write("synthetic", synthetic(view));
  byId("synthetic").hidden = !synthetic(view);
  write("day", today ? list(day(today, { weekday: "long", year: "numeric" }), game && `UTC${game.utc_offset}`) : "Today");
  write("phase", doing);
  byId("progress").value = lived;
  const frozen = state.meters_frozen && `${number(state.meters_frozen, 0)} frozen`;
  if (state.broker_connected) figure("online", number(state.meters_online, 0), list(state.meters && `of ${number(state.meters, 0)}`, frozen));
  else figure("online", "–", "unknown");
  showMismatch(view);
  showPrice(view);
  showDaysBilled(state.days_billed, view.billed.at(-1));
}
