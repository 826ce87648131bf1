// The list of households, a page at a time. Rows are reused, so that the keyboard's focus survives an update.

import { byId, element, write } from "./dom.js";
import { billRemark, list, number } from "./format.js";
import { isLoss } from "./reward.js";
import { ask } from "./source.js";

const STATES = { online: "Online", frozen: "Frozen", offline: "Offline", left: "Left" };
const body = byId("homes");
let [page, lastPage] = [0, 0];

function newRow() {
  const cells = [
    element("td", "", element("button")),
    element("td", "", element("span", "state"), element("small", "plain"), element("small")),
    element("td", "number charge"),
    element("td", "number part"),
    element("td", "number part"),
    element("td", "number", element("span"), element("small")),
    element("td", "number flat"),
  ];
  const row = element("tr", "", ...cells);
  row.addEventListener("click", () => {
    ask({ home: row.dataset.id });
    byId("home").scrollIntoView({ block: "nearest" });
  });
  return row;
}

function fill(row, home, chosen) {
  const [name, state, charge, usual, reward, bill, flat] = row.cells;
  row.dataset.id = name.title = home.id;
  write(name.firstChild, home.name || home.id);
  name.firstChild.setAttribute("aria-pressed", home.id === chosen);
  write(state.firstChild, STATES[home.state]);
  state.firstChild.dataset.state = home.state;
  write(state.children[1], home.has_car ? "with a car" : "");
  write(state.lastChild, list(home.flagged && "flagged", home.estimating && "estimating"));
  write(charge, number(home.charge_kwh, 1));
  write(usual, number(home.bill?.usual_bill));
  write(reward, number(home.bill?.reward));
  reward.classList.toggle("loss", isLoss(home.bill?.reward));
  write(bill.firstChild, number(home.bill?.amount));
  write(bill.lastChild, home.bill ? billRemark(home.bill) : "");
  write(flat, number(home.bill?.flat_bill));
}

export function showHomes(homes, chosen) {
  const { rows, found, states, page_size } = homes;
  [page, lastPage] = [homes.page, Math.ceil(found / page_size) - 1];
  while (body.rows.length > rows.length) body.deleteRow(-1);
  rows.forEach((home, index) => fill(body.rows[index] ?? body.appendChild(newRow()), home, chosen));
  const counts = list(...Object.keys(STATES).map((state) => states[state] && `${number(states[state], 0)} ${state}`));
  write("homes-note", counts);
  write("homes-empty", counts ? "No home matches." : "No meter has been heard yet.");
  byId("homes-empty").hidden = found > 0;
  byId("pager").hidden = lastPage < 1;
  const first = page * page_size;
  write("range", `${number(first + 1, 0)}–${number(first + rows.length, 0)} of ${number(found, 0)}`);
  byId("previous").setAttribute("aria-disabled", page === 0);
  byId("next").setAttribute("aria-disabled", page >= lastPage);
}

for (const id of ["search", "state", "order"]) {
  byId(id).addEventListener("input", ({ target }) => ask({ [id]: target.value, page: 0 }));
}
byId("previous").addEventListener("click", () => ask({ page: (page = Math.max(page - 1, 0)) }));
byId("next").addEventListener("click", () => ask({ page: (page = Math.min(page + 1, lastPage)) }));
