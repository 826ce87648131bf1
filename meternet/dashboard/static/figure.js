// A chart in its frame: the legend, the same numbers as a table, and words for when there is nothing to draw.

import { byId, element, write } from "./dom.js";
import { number } from "./format.js";
import { plot } from "./plot.js";

function legend(series) {
  const item = element("li", series.style, series.name);
  item.style.setProperty("--mark", `var(--${series.colour})`);
  return item;
}

function table({ axis, series, whole }) {
  const columns = series.filter((each) => !each.x);
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const values = (index) => columns.map((each) => number(each.y[index], whole ? 0 : 3));
  return element(
    "table",
    "",
    element("thead", "", row("th", [axis.title, ...columns.map((each) => each.name)])),
    element("tbody", "", ...axis.labels.map((label, index) => row("td", [label, ...values(index)]))),
  );
}

export class Figure {
  #legend = element("ul");
  #toggle = element("button", "", "Table");
  #plot = element("div");
  #table = element("div", "scroll");
  #empty = element("p", "empty");
  #shown = "";
  #json = "";
  #tabular = false;
  #waiting = false;

  constructor(id) {
    const frame = byId(id);
    const label = frame.getAttribute("aria-label");
    frame.append(element("figcaption", "", this.#legend, this.#toggle), this.#plot, this.#table, this.#empty);
    this.#plot.setAttribute("role", "img");
    this.#plot.setAttribute("aria-label", label);
    this.#toggle.setAttribute("aria-label", `Table: ${label}`);
    this.#table.tabIndex = 0;
    this.#toggle.addEventListener("click", () => {
      this.#tabular = !this.#tabular;
      this.#draw();
    });
    new ResizeObserver(() => this.#drawSoon()).observe(frame);
    addEventListener("themechange", () => this.#drawSoon());
    this.#draw();
  }

  /** Show a chart, as plot.js describes it, or a sentence in its place. Series with no values are left out. */
  show(chart) {
    const json = JSON.stringify(chart);
    if (json === this.#json) return;
    this.#json = json;
    this.#shown = chart.series ? { ...chart, series: chart.series.filter((each) => each.y?.length) } : chart;
    this.#drawSoon();
  }

  /** Each chart takes a task of its own, so that a click or a key need not wait for all of them. */
  #drawSoon() {
    if (this.#waiting) return;
    this.#waiting = true;
    setTimeout(() => {
      this.#waiting = false;
      this.#draw();
    });
  }

  #draw() {
    const chart = this.#shown;
    const empty = typeof chart === "string";
    this.#empty.hidden = !empty;
    this.#toggle.hidden = empty;
    this.#plot.hidden = empty || this.#tabular;
    this.#table.hidden = empty || !this.#tabular;
    this.#toggle.setAttribute("aria-pressed", this.#tabular);
    if (empty) {
      this.#legend.replaceChildren();
      write(this.#empty, chart);
    } else if (this.#tabular) {
      this.#legend.replaceChildren(element("li", "unit", chart.unit));
      this.#table.replaceChildren(table(chart));
    } else {
      this.#legend.replaceChildren(...chart.series.map(legend));
      plot(this.#plot, chart);
    }
  }
}
