// Cars: the charging of all of them, and one home's charging and finished stays.

import { byId, element, whenChanged, write } from "./dom.js";
import { Figure } from "./figure.js";
import { amount, count, energyUnit, list, moment, number, sum } from "./format.js";
import { dayAxis, hourNow } from "./plot.js";

const [all, one] = ["cars", "home-car"].map((id) => new Figure(id));
const LEAST_SHORTFALL_KWH = 0.05;

function charging({ plan, actual }, intervals, today, living) {
  return {
    axis: dayAxis(intervals, { count: plan.car_kwh.length, today }),
    unit: energyUnit(intervals),
    now: hourNow(living, today),
    series: [
      { name: "Charged", colour: "car", style: "bars", y: actual?.car_kwh },
      { name: "Planned", colour: "car", style: "dashed", y: plan.car_kwh },
      { name: "On arrival", colour: "baseline", style: "thin", y: actual?.usual_car_kwh },
    ],
  };
}

export function showCars({ cars, game, living }) {
  byId("cars-card").hidden = !(cars && game);
  if (!(cars && game)) return;
  const heard = cars.actual.car_kwh.filter(Number.isFinite);
  const whole = heard.length > 0 && heard.length === cars.actual.car_kwh.length;
  const total = whole && `${amount(sum(heard))} kWh charged today`;
  write("cars-note", list(count(cars.count, "car"), total, "“on arrival” is how they would charge with no scheme"));
  all.show(charging(cars, game.intervals, game.day, living));
}

function row({ start, end, wanted_kwh, delivered_kwh }, offset) {
  const short = wanted_kwh - delivered_kwh >= LEAST_SHORTFALL_KWH;
  return element(
    "tr",
    "",
    ...[start, end].map((time) => element("td", "", moment(time, offset))),
    element("td", "number", number(wanted_kwh, 1)),
    element("td", "number", number(delivered_kwh, 1), element("small", "", short ? "short" : "")),
  );
}

const showStays = whenChanged((stays, offset) => {
  byId("stays").replaceChildren(...stays.map((stay) => row(stay, offset)).reverse());
  byId("stays-empty").hidden = stays.length > 0;
});

export function showCar({ home, game, living }) {
  byId("home-car-part").hidden = !home?.has_car;
  if (!home?.has_car) return;
  one.show(home.plan ? charging(home, home.plan.intervals, home.day, living) : "It has no schedule yet.");
  showStays(home.stays, game?.utc_offset ?? "+00:00");
}
