// What a horizon adds: the series that show how a plan was revised, and the list of the day's games.

import { byId, element, whenChanged, write } from "./dom.js";
import { amount, clock, count, hours, list, number } from "./format.js";

/** Only the values from an interval on. */
export const from = (first, values) => values?.map((value, interval) => (interval < first ? null : value));

/** Several curves as one series. Each is `{ first, load_kwh }`. */
export function together(axis, curves) {
  return {
    x: curves.flatMap(({ first, load_kwh }) => [...load_kwh.map((_, index) => axis.x[first + index] ?? null), null]),
    y: curves.flatMap(({ load_kwh }) => [...load_kwh, null]),
  };
}

/** The stretch that a game covers, such as "24 h from 18:00". */
export const stretch = ({ first, count, intervals }) => `${hours(count, intervals)} from ${clock(first, intervals)}`;

function row(game, intervals) {
  const figures = [game.count ? hours(game.count, intervals) : "–", number(game.rounds, 0), amount(game.moved_kwh)];
  return element(
    "tr",
    "",
    element("td", "", clock(game.first, intervals), element("small", "", game.status === "unsettled" ? "unsettled" : "")),
    ...figures.map((text) => element("td", "number", text)),
  );
}

const listGames = whenChanged((games, intervals) => {
  byId("games").replaceChildren(...games.map((game) => row(game, intervals)).reverse());
  byId("games-empty").hidden = games.length > 0;
});

/** The list appears with the first later game, and then stays through midnight, so that the page keeps still. */
export function showGames(game) {
  const card = byId("games-card");
  card.hidden = !game?.has_horizon || (card.hidden && !game.first);
  const { games = [], count: played = 0, heard_all = true } = game?.revisions ?? {};
  const some = games.length < played && `the last ${games.length} of ${count(played, "game")}`;
  const missed = !heard_all && "games from before this dashboard connected may be missing";
  write("games-note", list("“Moved” is the change in the planned load, summed over the intervals", some, missed));
  listGames(games, game?.intervals);
}
