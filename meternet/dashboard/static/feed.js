// The latest messages, newest first.

import { byId, element, whenChanged, write } from "./dom.js";
import { count } from "./format.js";
import { ask } from "./source.js";

let paused = false;

function item(line) {
  const topic = element("bdi", "", line.topic);
  topic.dataset.branch = line.topic.split("/")[0];
  const time = element("time", "", new Date(1000 * line.time).toLocaleTimeString("en-GB"));
  return element("li", "", time, topic, element("bdi", line.bad ? "bad" : "", line.text));
}

const showLines = whenChanged((lines) => byId("feed").replaceChildren(...lines.map(item)));

export function showFeed(lines, total) {
  write("feed-note", `${count(total, "message")} heard${paused ? " · paused" : ""}`);
  if (paused) return;
  showLines(lines);
  write("feed-empty", total ? "No recent topic matches." : "No messages yet.");
  byId("feed-empty").hidden = lines.length > 0;
}

function pause(wanted) {
  paused = wanted;
  byId("pause").setAttribute("aria-pressed", paused);
}

byId("pause").addEventListener("click", () => pause(!paused));
byId("topic").addEventListener("input", ({ target }) => {
  pause(false);
  ask({ topic: target.value });
});
