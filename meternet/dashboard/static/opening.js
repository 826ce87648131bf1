// The sentences at the top. The server words them, as it does a run's summary and its report.

import { byId, write } from "./dom.js";
import { day } from "./format.js";

const PLANNING = "The homes are planning their day. Each chooses when to use its battery and what to share, to lower its own bill.";

export function showOpening({ today, last_bills, game, calling }) {
  const card = byId("opening");
  card.hidden = !(game || calling);
  card.dataset.grade = today?.grade ?? "";
  const [, headline, rest] = (today?.outcome ?? PLANNING).match(/^(.*?\.) (.*)$/s);
  write("opening-headline", headline);
  write("opening-outcome", rest);
  write("opening-reasons", today?.reasons ?? "");
  write("opening-day", last_bills ? `The bills for ${day(last_bills.day, {})}.` : "No bills yet.");
  write("opening-bills", last_bills?.text ?? "They come at the end of each day.");
}
