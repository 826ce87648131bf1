// The choices that a reader can make.

const DAY_MS = 86400000;

const NEWER_SCHEMES = { reward: { color: "#332288" }, prices: { color: "#999933" } };
const OWN_TARIFFS = ["#882255", "#44aa99", "#aa4499", "#117733"];

// A scheme has the same colour in every study. Users' tariffs take theirs in the order of `all`.
function schemeStyle(name, all) {
  const known = (each) => [STYLE, NEWER_SCHEMES].find((styles) => Object.hasOwn(styles, each))?.[each];
  return known(name) ?? { color: OWN_TARIFFS[all.filter((each) => !known(each)).indexOf(name) % OWN_TARIFFS.length] };
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

// A list of texts. `onchange` is called after a choice, which is `selectedIndex`.
function choice(texts, chosen, onchange) {
  const select = element("select", { onchange }, ...texts.map((text) => element("option", {}, text)));
  select.selectedIndex = chosen;
  return select;
}

function labelled(text, select) {
  return element("label", {}, `${text} `, select);
}

// Up to `most` consecutive days of the timeline, round day `day`.
function daysInView(day, most) {
  const { days, intervals, curves } = DATA.timeline;
  const follows = (n) => Date.parse(days[n]) - Date.parse(days[n - 1]) === DAY_MS;
  let [first, end] = [day, day + 1];
  while (end - first < most && follows(end)) end++;
  while (end - first < most && follows(first)) first--;
  const start = Date.parse(days[first]);
  const time = (step) => new Date(start + (step * DAY_MS) / intervals).toISOString().slice(0, 19);
  const steps = [...Array((end - first) * intervals).keys()];
  const single = end - first === 1;
  return {
    day,
    middles: steps.map((step) => time(step + 0.5)),
    ends: steps.map((step) => time(step + 1)),
    curve: (name) => curves[name].slice(first * intervals, end * intervals),
    axis: () =>
      axis(`${single ? `Time on ${days[first]}` : `${days[first]} to ${days[end - 1]}`} (UTC${DATA.offset})`, {
        type: "date",
        range: [time(0), time(steps.length)],
        tickformat: single ? "%H:%M" : "%e %b",
        dtick: single ? DAY_MS / 6 : DAY_MS,
        hoverformat: "%a %e %b %H:%M",
      }),
  };
}

// Calls `show` with the days in view, now and after every choice. A click on `overview` chooses a day too.
function dayPicker(show, overview) {
  const { days, first, sampled } = DATA.timeline;
  const update = () => {
    earlier.disabled = day.selectedIndex === 0;
    later.disabled = day.selectedIndex === days.length - 1;
    show(daysInView(day.selectedIndex, span.selectedIndex ? 7 : 1));
  };
  const go = (index) => {
    day.selectedIndex = index;
    update();
  };
  const step = (text, by) => element("button", { onclick: () => go(day.selectedIndex + by) }, text);
  const [earlier, later] = [step("Earlier", -1), step("Later", 1)];
  const day = choice(days.map((text, n) => (n === first && days.length > 2 ? `${text} (median)` : text)), first, update);
  const span = choice(["one day", "a week"], 0, update);
  const place = document.getElementById("days");
  if (days.length > 1) place.append(labelled("Day", day), earlier, later, labelled("Show", span));
  if (sampled) place.append("Evenly spaced weeks stand for this long period.");
  overview.on("plotly_click", ({ points }) => {
    go(Math.max(0, days.findLastIndex((text) => text <= points[0].x)));
    place.parentElement.scrollIntoView();
  });
  update();
}
