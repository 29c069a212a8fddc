// Unpacks the picked population's record (see packing.py) and draws its charts.
const byId = (id) => document.getElementById(id);
const about = JSON.parse(byId("description").textContent);
const records = byId("records").textContent.split("\n");
const { ages, times, future } = about;
const [INK, GREY, FAINT, BLUE] = ["#1f2933", "#8a94a0", "#dde1e6", about.colours[0]];
const TINTS = ["#d6e8f3", "#a8cfe5", "#7ab6d7"];
const MISSING = 0xffff;
const UNBOUNDED = { lower: -Infinity, upper: Infinity, life_lower: Infinity, life_upper: Infinity };
const FEWEST_TO_SEARCH = 20;
const lastYear = times.at(-1);
const ownBand = about.levels.indexOf(about.level);
const valueAxis = { log: about.rates, yLabel: about.rates ? "Rate (log scale)" : "Value" };
const overAge = { xLabel: "Age", nameOf: (age) => `Age ${about.ageNames[ages.indexOf(age)]}` };
const intervalName = (level) => `${level}% interval`;
const lastIsSetAside = () => Boolean(about.setAside?.[picked].includes(lastYear));
const lastYearName = () => `${lastYear}${lastIsSetAside() ? " (set aside)" : ""}`;
let picked = 0;
let arrays = null;

// Gives each array as a list of rows.
async function unpack(record) {
  const packed = Uint8Array.from(atob(record), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const header = new DataView(buffer);
  const bytes = new Uint8Array(buffer, 16 * about.arrays.length);
  let [at, slope, code] = [0, 0, 0];
  const nextCode = () => {
    const zigzag = bytes[at] | (bytes[bytes.length / 2 + at] << 8);
    at += 1;
    slope = (slope + ((zigzag >> 1) ^ -(zigzag & 1))) & 0xffff;
    code = (code + slope) & 0xffff;
    return code;
  };
  return Object.fromEntries(
    about.arrays.map(([name, rows, columns], order) => {
      const [low, step] = [0, 8].map((offset) => header.getFloat64(16 * order + offset, true));
      // A bound is missing where it is infinite, as is the log of no deaths.
      const missing = UNBOUNDED[name.replace(/_\d+$/, "")] ?? NaN;
      const value = (code) => (code === MISSING ? missing : low + step * code);
      const row = () => Array.from({ length: columns }, () => value(nextCode()));
      return [name, Array.from({ length: rows }, row)];
    }),
  );
}

function pastInGrey() {
  const look = { x: ages, colour: FAINT, width: 0.8, backdrop: true, reading: "" };
  const name = `${times[0]}–${lastYear}`;
  return arrays.data.map((y, at) => ({ ...look, y, name: at ? "" : name }));
}

// The forecast of one year and its band, and all the rows that the year's slider can show.
function oneYear(step, convert) {
  const [lower, upper] = [arrays[`lower_${ownBand}`], arrays[`upper_${ownBand}`]];
  const name = `${future[step]} forecast`;
  const layers = [{ x: ages, y: convert(arrays.mean[step]), colour: BLUE, name }];
  if (!lower) return { layers, span: arrays.mean.map(convert) };
  const band = { lower: convert(lower[step]), upper: convert(upper[step]) };
  layers.push({ ...band, kind: "band", x: ages, colour: TINTS[1], name: intervalName(about.level) });
  return { layers, span: [...lower, ...upper].map(convert) };
}

function drawYear() {
  const step = byId("year").valueAsNumber;
  const last = arrays.data.at(-1);
  byId("year-name").textContent = future[step];
  const { layers, span } = oneYear(step, (row) => row);
  const lastCurve = { x: ages, y: last, colour: INK, width: 1.2, name: lastYearName() };
  drawChart(byId("curves"), {
    ...overAge,
    ...valueAxis,
    title: "Forecast curve",
    layers: [...pastInGrey(), lastCurve, ...layers],
    span,
  });
  const change = (gap) => (about.rates ? 100 * Math.expm1(gap) : gap);
  const changes = oneYear(step, (row) => row.map((value, at) => change(value - last[at])));
  const title = `Change from ${lastYearName()} to ${future[step]}`;
  byId("change-title").textContent = title;
  drawChart(byId("change"), {
    ...overAge,
    title,
    yLabel: about.rates ? "Change in the rate (%)" : "Change",
    show: about.rates ? (value) => `${value.toFixed(1).replace("-", "−")}%` : undefined,
    layers: changes.layers,
    span: [...changes.span, [0]],
  });
}

// Layers for a past series and its forecast. Bands are {level, lower, upper}, widest first.
function overTime(past, mean, bands) {
  const ahead = { x: [lastYear, ...future], joined: true };
  const joined = (row) => [past.at(-1), ...row];
  return [
    { x: times, y: past, colour: INK, width: 1.5, name: about.smoothed ? "Smoothed" : "Data" },
    { ...ahead, y: joined(mean), colour: BLUE, name: "Forecast" },
    ...bands.map(({ level, lower, upper }, order) => ({
      ...ahead,
      kind: "band",
      lower: joined(lower),
      upper: joined(upper),
      colour: TINTS[bands.length > 1 ? order : 1],
      name: bands.length > 1 ? `${level}%` : intervalName(level),
      reading: intervalName(level),
    })),
  ];
}

function drawAge() {
  const at = byId("age").valueAsNumber;
  const series = (name) => arrays[name].map((row) => row[at]);
  const title = `Age ${about.ageNames[at]}`;
  byId("age-name").textContent = title;
  const bands = about.levels.map((level, order) => (
    { level, lower: series(`lower_${order}`), upper: series(`upper_${order}`) }));
  const layers = overTime(series("data"), series("mean"), bands);
  if (arrays.observed) {
    layers.unshift({ kind: "dots", x: times, y: series("observed"), colour: GREY, name: "Observed" });
  }
  drawChart(byId("fan"), { ...valueAxis, title, xLabel: "Year", layers });
}

function drawLife() {
  const at = byId("life-age").selectedIndex;
  const [past, mean, lower, upper] = ["past", "mean", "lower", "upper"].map(
    (name) => arrays[`life_${name}`]?.[at]);
  const title = `life expectancy ${about.lifeAges[at]}`;
  drawChart(byId("life"), {
    title,
    xLabel: "Year",
    yLabel: "Years",
    show: (years) => years.toFixed(2),
    layers: overTime(past, mean, lower ? [{ level: about.level, lower, upper }] : []),
  });
  const last = (row) => row.at(-1).toFixed(1).replace("Infinity", "∞");
  const interval = lower ? ` (${intervalName(about.level)} ${last(lower)} to ${last(upper)})` : "";
  byId("headline").replaceChildren(
    element("strong", {}, about.populations[picked]),
    `: ${title} goes from ${last(past)} years in ${lastYearName()} to `,
    element("strong", {}, last(mean)),
    ` in ${future.at(-1)}${interval}.`,
  );
}

function drawRainbow(id, title, years, curves, backdrop) {
  const shade = (at) => Math.round((at / (years.length - 1 || 1)) * (about.rainbow.length - 1));
  const layers = curves.map((y, at) => ({
    x: ages,
    y,
    colour: about.rainbow[shade(at)],
    width: 1,
    reading: at === 0 || at === years.length - 1 ? String(years[at]) : "",
    name: years.length === 1 ? String(years[0]) : "",
  }));
  const ramp = years.length > 1 && { first: years[0], last: years.at(-1), colours: about.rainbow };
  drawChart(byId(id), { ...overAge, ...valueAxis, title, ramp, layers: [...backdrop, ...layers] });
}

function drawPart(part, order) {
  const layers = arrays[`part_${part.name}`].flatMap((y, at) => {
    const name = part.lines[at];
    const line = { x: part.x, y, colour: about.colours[at], name, reading: name || "Value" };
    return part.dots ? [line, { x: part.x, y, colour: line.colour, kind: "dots", width: 7 }] : line;
  });
  const chart = { title: part.title, xLabel: part.along, yLabel: "Value", layers };
  drawChart(byId(`part-${order}`), chart);
}

function tellShocks() {
  const years = about.setAside[picked];
  byId("shocks").textContent = years.length
    ? `Set aside as unusual, so as not to set the trend: ${years.join(", ")}.`
    : "No year was set aside.";
  byId("set-aside").hidden = !lastIsSetAside();
  byId("set-aside").textContent = `The model set ${lastYear} aside as an unusual year, and ` +
    `forecasts from the trend. So changes from ${lastYear} include the return to that trend.`;
}

function drawAll() {
  if (about.setAside) tellShocks();
  drawYear();
  drawAge();
  if (about.lifeAges.length) drawLife();
  drawRainbow("rainbow", "Past curves", times, arrays.data, []);
  drawRainbow("future-rainbow", "Future curves", future, arrays.mean, pastInGrey());
  about.parts.forEach(drawPart);
}

async function pick() {
  const wanted = byId("population").value;
  const unpacked = await unpack(records[wanted]);
  // The reader may have moved on while this one was being unpacked.
  if (byId("population").value !== wanted) return;
  [picked, arrays] = [Number(wanted), unpacked];
  drawAll();
  byId("explorer").dataset.population = about.populations[picked];
}

function listPopulations() {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(byId("search").value.trim());
  const matches = [...about.populations.keys()].filter(
    (at) => plain(about.populations[at]).includes(wanted));
  byId("search").style.color = matches.length ? "" : "#b3261e";
  if (!matches.length) return;
  const options = new DocumentFragment();
  for (const at of matches) options.append(new Option(about.populations[at], at));
  byId("population").replaceChildren(options);
  byId("population").value = matches.includes(picked) ? picked : matches[0];
  pick();
}

function move(step) {
  const list = byId("population");
  list.selectedIndex = (list.selectedIndex + step + list.length) % list.length;
  pick();
}

const whenReady = (draw) => () => arrays && draw();

function addCard(group, id, title, ...controls) {
  const heading = element("h3", { id: `${id}-title` }, title);
  const head = element("div", { className: "card-head" }, heading, ...controls);
  const chart = element("div", { className: "chart", id });
  byId(group).append(element("div", { className: "card" }, head, chart));
}

function slider(id, count, value, draw) {
  const input = element("input", { id, type: "range", max: count - 1, value, ariaLabel: id });
  input.oninput = whenReady(draw);
  return element("label", {}, element("output", { id: `${id}-name` }), input);
}

function addCards() {
  const year = slider("year", future.length, future.length - 1, drawYear);
  addCard("cards", "curves", "Forecast curve", year);
  addCard("cards", "change", "Change");
  addCard("cards", "fan", "Fan chart", slider("age", ages.length, about.usualAge, drawAge));
  if (about.lifeAges.length) {
    const list = element("select", { id: "life-age", ariaLabel: "Age of the life expectancy" });
    list.append(...about.lifeAges.map((name) => new Option(name)));
    list.onchange = whenReady(drawLife);
    addCard("cards", "life", "Life expectancy", list);
  }
  addCard("cards", "rainbow", "Past curves");
  addCard("cards", "future-rainbow", "Future curves");
  about.parts.forEach((part, order) =>
    addCard("parts", `part-${order}`, part.title, element("small", {}, part.note)));
  if (about.setAside) {
    const head = element("div", { className: "card-head" }, element("h3", {}, "Shocks"));
    const words = element("p", { id: "shocks" });
    byId("parts").append(element("div", { className: "card" }, head, words));
  }
}

function start() {
  addCards();
  byId("headline").hidden = !about.lifeAges.length;
  byId("parts-title").hidden = !byId("parts").children.length;
  byId("population").onchange = pick;
  byId("previous").onclick = () => move(-1);
  byId("next").onclick = () => move(1);
  byId("previous").hidden = byId("next").hidden = about.populations.length === 1;
  byId("search").oninput = listPopulations;
  byId("search").hidden = about.populations.length < FEWEST_TO_SEARCH;
  addEventListener("resize", whenReady(drawAll));
  listPopulations();
}

if (typeof DecompressionStream === "undefined") {
  byId("failure").textContent = "These charts need a newer browser.";
  byId("failure").hidden = false;
} else {
  start();
}
