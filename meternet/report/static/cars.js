// The cars' figures in a run.

function drawCars({ lived, usual, peaks }) {
  // Each value holds to the end of its interval.
  const edges = [...Array(lived.length + 1).keys()].map(timeOfDay);
  const steps = (name, y, style, more) => line(name, edges, [...y, y.at(-1)], { ...style, shape: "hv" }, more);
  const shaded = { fill: "tozeroy", fillcolor: "#e4e8ee" };
  draw("charging", [steps("as usual", usual, STYLE.none, shaded), steps("as lived", lived, STYLE.load)], {
    xaxis: timeOfDayAxis(),
    yaxis: amounts(`Charging (${energy()})`),
  });
  const traces = [overviewLine("no scheme", "no_scheme", STYLE.none, peaks), overviewLine("as lived", "load", STYLE.load, peaks)];
  draw("peaks", traces, { xaxis: overviewAxis(peaks), yaxis: amounts(`Peak (${energy()})`) });
}

drawCars(DATA.cars);
