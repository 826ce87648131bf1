// Meters whose values the utility refused or doubts, or that do not know the tariff.

import { byId, element, whenChanged } from "./dom.js";
import { count, day } from "./format.js";

function line(flag) {
  const what = `, ${flag.words} on ${day(flag.day, {})}: ${flag.detail}`;
  return element("li", "", element("strong", "", element("bdi", "", flag.id)), what);
}

export const showFlags = whenChanged((flags, total) => {
  const more = `And ${count(total - flags.length, "other meter")}. Choose “Flagged” in the list of households.`;
  byId("flags").replaceChildren(...flags.map(line), ...(total > flags.length ? [element("li", "", more)] : []));
  byId("flags").hidden = !flags.length;
});
