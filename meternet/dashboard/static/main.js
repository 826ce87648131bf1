import { showBills } from "./bills.js";
import { showCar, showCars } from "./cars.js";
import { showCommunity } from "./community.js";
import { showFeed } from "./feed.js";
import { showFlags } from "./flags.js";
import { showHome } from "./home.js";
import { showHomes } from "./homes.js";
import { showGames } from "./horizon.js";
import { showOpening } from "./opening.js";
import { showRewardParts } from "./reward.js";
import { follow } from "./source.js";
import { showCondition, showHeadlines } from "./status.js";

follow((view) => {
  showCondition(view);
  if (!view) return;
  showFlags(view.flags, view.state.meters_flagged);
  showRewardParts(view);
  showOpening(view);
  showHeadlines(view);
  showCommunity(view);
  showGames(view.game);
  showCars(view);
  showHomes(view.homes, view.home?.id);
  showHome(view);
  showCar(view);
  showBills(view.billed, view.state.days_billed, view.losers);
  showFeed(view.feed, view.messages);
});
