// Numbers, days and times as people read them.

export function number(value, digits = 2) {
  if (!Number.isFinite(value)) return "–";
  if (Math.abs(value) >= 1e12) return value.toExponential(2);
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString("en", options).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

/** Fewer decimals as the value grows. */
export const amount = (value) => number(value, Math.abs(value) < 10 ? 2 : Math.abs(value) < 1000 ? 1 : 0);

export const count = (value, noun) => `${number(value, 0)} ${noun}${value === 1 ? "" : "s"}`;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const list = (...parts) => parts.filter(Boolean).join(" · ");

export function day(iso, options = { year: "numeric" }) {
  return new Date(iso).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC", ...options });
}

/** The time at which `passed` of a day's `intervals` have passed. */
export function clock(passed, intervals) {
  const minutes = Math.round((passed * 1440) / intervals);
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** A time with an offset, as the clock at `offset` shows it, such as "5 May 17:42". */
export function moment(iso, offset) {
  const shifted = Date.parse(iso) - Date.parse(`1970-01-01T00:00${offset}`);
  return `${day(shifted, {})} ${new Date(shifted).toLocaleTimeString("en-GB", { timeStyle: "short", timeZone: "UTC" })}`;
}

export const hours = (passed, intervals) => `${Number(((24 * passed) / intervals).toFixed(2))} h`;

export const span = (interval, intervals) => `${clock(interval, intervals)}–${clock(interval + 1, intervals)}`;

export const energyUnit = (intervals) => `kWh per ${intervals === 24 ? "hour" : `${number(1440 / intervals, 0)} min`}`;

/** What is special about a bill, or about a day of them. */
export const billRemark = (bill) => (bill.estimated ? "estimated" : bill.revision > 1 ? "corrected" : "");
