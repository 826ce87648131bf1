// An axis that runs over one day, for figures of the whole period.

const timeOfDay = (step) => new Date((step * DAY_MS) / DATA.timeline.intervals).toISOString().slice(0, 19);

function timeOfDayAxis(more = {}) {
  return axis(`Time of day (UTC${DATA.offset})`, { type: "date", tickformat: "%H:%M", hoverformat: "%H:%M", dtick: DAY_MS / 6, ...more });
}
