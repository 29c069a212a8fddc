// Numbers, dates and colours along a chart's axes.
"use strict";

function rounded(value, digits) {
  const number = Number(value.toPrecision(digits));
  const size = Math.abs(number);
  const extreme = size >= 1e7 || (size > 0 && size < 1e-6);
  return (extreme ? number.toExponential() : String(number)).replace(/^-/, "−");
}

function evenTicks(low, high, count, leastStep = 0) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, unit * ([1, 2, 5].find((m) => m * unit >= rough) ?? 10));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

// The values on a logarithmic axis, and so its ticks, are natural logs.
function logTicks(low, high, count) {
  const decades = (high - low) / Math.LN10;
  if (decades < 1) return evenTicks(Math.exp(low), Math.exp(high), count).map(Math.log);
  const powers = evenTicks(low / Math.LN10 - 1, high / Math.LN10, count + 2, 1);
  const multiples = decades < 2.2 ? [1, 2, 5] : [1];
  const ticks = powers.flatMap((power) => multiples.map((m) => Math.log(m) + power * Math.LN10));
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function extent(rows, margin) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    for (const value of row) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  if (low > high) return [0, 1];
  const flat = high - low <= 1e-9 * Math.abs(high);
  const pad = flat ? Math.abs(high) / 10 || 1 : (high - low) * margin;
  return [low - pad, high + pad];
}

const [HOUR, DAY] = [3600e3, 86400e3];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

// Times are milliseconds, read as UTC so that the reader's time zone moves no date.
const dateName = (time) =>
  new Date(time).toISOString().slice(0, time % DAY ? 16 : 10).replace("T", " ");

// Round dates, each as [time, name].
function dateTicks(low, high, count) {
  const rough = (high - low) / count;
  const every = (step, first, last) =>
    Array.from({ length: Math.floor(last / step) - Math.ceil(first / step) + 1 }, (_, at) =>
      (Math.ceil(first / step) + at) * step);
  const step = [HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY].find((s) => s >= rough);
  if (step) {
    const day = (date) => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
    const name = (time) => (time % DAY ? dateName(time).slice(11) : day(new Date(time)));
    return every(step, low, high).map((time) => [time, name(time)]);
  }
  const months = [1, 2, 3, 6, 12, 24, 60, 120, 240].find((m) => m * 30.5 * DAY >= rough) ?? 600;
  const monthOf = (time) => 12 * new Date(time).getUTCFullYear() + new Date(time).getUTCMonth();
  return every(months, monthOf(low) + 1, monthOf(high)).map((at) => {
    const [year, month] = [Math.floor(at / 12), at % 12];
    return [Date.UTC(year, month), month ? MONTHS[month] : String(year)];
  });
}

// The colour at `share`, from 0 to 1, of the way along evenly spaced colours such as "#0072b2".
function blend(stops, share) {
  const place = Math.min(Math.max(share, 0), 1) * (stops.length - 1);
  const at = Math.min(Math.floor(place), stops.length - 2);
  const channel = (stop, start) => parseInt(stop.slice(start, start + 2), 16);
  const mixed = (start) =>
    channel(stops[at], start) * (at + 1 - place) + channel(stops[at + 1], start) * (place - at);
  return `rgb(${[1, 3, 5].map((start) => Math.round(mixed(start))).join()})`;
}

// Where the cell around each of the rising `centres` starts, and where the last one ends.
function edges(centres) {
  if (centres.length === 1) return [centres[0] - 0.5, centres[0] + 0.5];
  const inner = centres.slice(1).map((centre, at) => (centre + centres[at]) / 2);
  return [2 * centres[0] - inner[0], ...inner, 2 * centres.at(-1) - inner.at(-1)];
}
