// The charts of one population. A view holds its arrays, its tier, its place, sex and colour.
const { ages, future, words } = about;
const firstShown = about.times.length - about.timesShown;
const [INK, GREY, FAINT, AMBER, SLATE] = ["#1f2933", "#8a94a0", "#dde1e6", "#fbe3a6", "#e4e0f0"];
const SCENARIO_COLOURS = ["#8e44ad", "#0b8f8f", "#3b3b3b", "#c2185b", "#8c7a00", "#56b4e9"];
const timeNames = new Map([...about.times, ...future].map((x, at) => [x, about.timeNames[at]]));
const timeName = (time) => timeNames.get(time) ?? (about.dated ? dateName(time) : String(time));
const when = about.dated ? "on" : "in";
const overTime = { xLabel: words.time, dated: about.dated, nameOf: timeName };
const ageName = (age) => `${words.age} ${about.ageNames[ages.indexOf(age)] ?? age}`;
const overAge = { xLabel: words.age, nameOf: ageName };
const valueAxis = { log: about.logs, yLabel: words.value + (about.logs ? " (log scale)" : "") };
const intervalName = (level) => `${level}% interval`;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const sexName = (sex) => (sex === "total" ? "both sexes" : sex);
// The total of the sexes lies between them, so it is drawn only when it is picked.
const drawnWith = (view, siblings) => siblings.filter((one) => one === view || one.sex !== "total");
const tint = (colour, strength) => blend(["#ffffff", colour], strength);
const hasData = (view, at) => !view.arrays.missing?.[0][at];
const shockShare = (view, at) => Math.round(100 * (view.arrays.shocks?.[0][at] ?? 0)) / 100;
const isSetAside = (view, at) => about.excluded.includes(at) || shockShare(view, at) > 0.5;
const lastWithData = (view) => about.times.findLastIndex((_, at) => hasData(view, at));
const pastName = (view, at) => about.timeNames[at] + (isSetAside(view, at) ? " (set aside)" : "");

// The curves that are shown and are data, with their positions in time.
const pastCurves = (view) =>
  view.arrays.data.map((y, at) => ({ y, at: firstShown + at })).filter(({ at }) => hasData(view, at));

function pastInGrey(view) {
  const curves = pastCurves(view);
  const look = { x: ages, colour: FAINT, width: 0.8, backdrop: true, reading: "" };
  const span = () => [curves[0], curves.at(-1)].map(({ at }) => about.timeNames[at]);
  const name = () => span().join(about.dated ? " to " : "–");
  return curves.map(({ y }, order) => ({ ...look, y, name: order ? "" : name() }));
}

function scenarioLayers(view, layerOf) {
  return view.tier.scenarios.map((name, order) => {
    const colour = SCENARIO_COLOURS[order % SCENARIO_COLOURS.length];
    return { ...layerOf(`scenario_${order}`), kind: "dashes", width: 1.5, colour, name: capital(name) };
  });
}

// The forecast of one time and its band, and all the rows that the time's slider can show.
function oneTime(view, step, convert) {
  const own = view.tier.levels.indexOf(about.level);
  const { mean, [`lower_${own}`]: lower, [`upper_${own}`]: upper } = view.arrays;
  const name = `${timeName(future[step])} forecast`;
  const layers = [{ x: ages, y: convert(mean[step]), colour: view.colour, name }];
  if (lower) {
    const band = { kind: "band", lower: convert(lower[step]), upper: convert(upper[step]) };
    layers.push({ ...band, x: ages, colour: tint(view.colour, 0.3), name: intervalName(about.level) });
  }
  const scenarios = scenarioLayers(view, (key) => ({ x: ages, y: convert(view.arrays[key][step]) }));
  return { layers, scenarios, span: (lower ? [...lower, ...upper] : mean).map(convert) };
}

function drawTime(view, siblings) {
  const step = byId("year").valueAsNumber;
  const last = pastCurves(view).at(-1);
  byId("year-name").textContent = timeName(future[step]);
  const { layers, span } = oneTime(view, step, (row) => row);
  if (last) {
    layers.unshift({ x: ages, y: last.y, colour: INK, width: 1.2, name: pastName(view, last.at) });
  }
  for (const { sex, colour, arrays } of drawnWith(view, siblings).filter((other) => other !== view)) {
    layers.push({ x: ages, y: arrays.mean[step], colour, width: 1, name: `${capital(sex)} forecast` });
  }
  const curves = { ...overAge, ...valueAxis, title: "Forecast curve", span };
  drawChart(byId("curves"), { ...curves, layers: [...pastInGrey(view), ...layers] });
  byId("change").parentNode.hidden = !last;
  if (!last) return;
  const change = (gap) => (about.logs ? 100 * Math.expm1(gap) : gap);
  const changes = oneTime(view, step, (row) => row.map((value, at) => change(value - last.y[at])));
  const title = `Change from ${pastName(view, last.at)} to ${timeName(future[step])}`;
  byId("change-title").textContent = title;
  drawChart(byId("change"), {
    ...overAge,
    title,
    yLabel: `Change in ${words.lowerValue}${about.logs ? " (%)" : ""}`,
    show: about.logs ? (value) => `${value.toFixed(1).replace("-", "−")}%` : undefined,
    layers: [...changes.layers, ...changes.scenarios],
    span: [...changes.span, [0]],
  });
}

// Strips behind the times from `first` on that were shocks, or that the model was not to use.
function setAsideStrips(view, first) {
  const x = about.times.slice(first);
  const strips = (name, colour, shareAt) => {
    const shares = x.map((_, at) => shareAt(first + at));
    return { kind: "strips", backdrop: true, x, name, colour, shares };
  };
  return [
    strips("Taken for a shock", AMBER, (at) => shockShare(view, at)),
    strips("Excluded", SLATE, (at) => Number(about.excluded.includes(at))),
  ].filter((layer) => layer.shares.some((share) => share >= 0.05));
}

// Gives a function that makes a layer of future rows, joined to `past` if that ends with data.
function continuing(past) {
  const joined = Number.isFinite(past.at(-1));
  const x = joined ? [about.times.at(-1), ...future] : future;
  const join = ([key, row]) => [key, joined ? [past.at(-1), ...row] : row];
  return (rows) => ({ x, joined, ...Object.fromEntries(Object.entries(rows).map(join)) });
}

function drawAge(view) {
  const age = byId("age").valueAsNumber;
  const series = (name) => view.arrays[name].map((row) => row[age]);
  const only = (wanted) =>
    series("data").map((y, at) => (hasData(view, firstShown + at) === wanted ? y : NaN));
  const [x, past, filled] = [about.times.slice(firstShown), only(true), only(false)];
  const [ahead, { levels }] = [continuing(past), view.tier];
  const strength = (order) => 0.16 + (0.36 * order) / Math.max(levels.length - 1, 2);
  const layers = [
    view.arrays.observed && { kind: "dots", x, y: series("observed"), colour: GREY, name: "Observed" },
    { x, y: past, colour: INK, width: 1.5, name: about.smoothed ? "Smoothed" : "Data" },
    filled.some(Number.isFinite) && { kind: "rings", x, y: filled, colour: GREY, name: "Filled in" },
    { ...ahead({ y: series("mean") }), colour: view.colour, name: "Forecast" },
    ...levels.map((level, order) => ({
      ...ahead({ lower: series(`lower_${order}`), upper: series(`upper_${order}`) }),
      kind: "band",
      colour: tint(view.colour, levels.length > 1 ? strength(order) : 0.3),
      name: levels.length > 1 ? `${level}%` : intervalName(level),
      reading: intervalName(level),
    })),
    ...scenarioLayers(view, (key) => ahead({ y: series(key) })),
    ...setAsideStrips(view, firstShown),
  ];
  const title = ageName(ages[age]);
  byId("age-name").textContent = title;
  drawChart(byId("fan"), { ...overTime, ...valueAxis, title, layers: layers.filter(Boolean) });
}

const measured = (view, at, name) => view.arrays[`measure_${at}_${name}`]?.[0];

// One measure of all the sexes of a place, from the time `first` on.
function drawMeasure(id, view, siblings, at, first) {
  const { name, unit, decimals } = about.measures[at];
  const [x, alone] = [about.times.slice(first), siblings.length === 1];
  const layers = drawnWith(view, siblings).flatMap((one) => {
    const [past, y, lower, upper] = ["past", "mean", "lower", "upper"].map(
      (key) => measured(one, at, key));
    const [ahead, { colour }, sex] = [continuing(past), one, capital(sexName(one.sex))];
    const [width, interval] = [x.length > 300 ? 0.7 : 1.5, intervalName(about.level)];
    const band = { kind: "band", colour, opacity: 0.25, swatch: tint(colour, 0.25), reading: interval };
    const hasBand = lower && (one === view || view.sex !== "total");
    return [
      { x, y: past.slice(first), width, colour: alone ? INK : colour, name: alone ? "Past" : sex },
      { ...ahead({ y }), colour, ...(alone ? { name: "Forecast" } : { reading: sex }) },
      ...(hasBand ? [{ ...ahead({ lower, upper }), ...band, name: one === view ? interval : "" }] : []),
    ];
  });
  const ahead = continuing(measured(view, at, "past"));
  layers.push(...scenarioLayers(view, (key) => ahead({ y: measured(view, at, key) })));
  layers.push(...setAsideStrips(view, first));
  const show = (value) => value.toFixed(decimals);
  drawChart(byId(id), { ...overTime, title: name, yLabel: capital(unit || name), show, layers });
}

function headlineOf(view, at, isPicked) {
  const { name, unit, decimals } = about.measures[at];
  const figure = (value) =>
    value.toFixed(unit ? decimals - 1 : decimals).replace("Infinity", "∞").replace("-", "−");
  const [last, end] = [lastWithData(view), (key) => figure(measured(view, at, key).at(-1))];
  const past = measured(view, at, "past")[last];
  const start = Number.isFinite(past)
    ? ` from ${`${figure(past)} ${unit}`.trim()} ${when} ${pastName(view, last)}`
    : "";
  const interval = ` (${intervalName(about.level)} `;
  const scenarios = view.tier.scenarios.map(
    (one, order) => `${capital(one)}: ${end(`scenario_${order}`)}.`);
  return element(
    "p",
    {},
    element("strong", {}, view.sex ? `${view.place}, ${sexName(view.sex)}` : view.place),
    `: ${name} goes${start} to `,
    element("strong", {}, end("mean")),
    ` ${when} ${timeName(future.at(-1))}`,
    measured(view, at, "lower") ? `${interval}${end("lower")} to ${end("upper")}).` : ".",
    ...(isPicked && scenarios.length ? [element("small", {}, scenarios.join(" "))] : []),
  );
}

function drawOutlook(view, siblings) {
  const at = byId("life-age").selectedIndex;
  drawMeasure("life", view, siblings, at, firstShown);
  if (firstShown) drawMeasure("whole", view, siblings, at, 0);
  byId("headline").replaceChildren(...siblings.map((one) => headlineOf(one, at, one === view)));
}

// Layers and a colour ramp for curves, each with the name of its time.
function rainbow(x, names, curves) {
  const layers = curves.map((y, at) => ({
    x,
    y,
    colour: blend(about.rainbow, at / (names.length - 1 || 1)),
    width: 1,
    reading: at === 0 || at === names.length - 1 ? names[at] : "",
    name: names.length === 1 ? names[0] : "",
  }));
  const ramp = names.length > 1 && { first: names[0], last: names.at(-1), colours: about.rainbow };
  return { layers, ramp };
}

function drawRainbows(view) {
  const [curves, axes] = [pastCurves(view), { ...overAge, ...valueAxis }];
  const past = rainbow(ages, curves.map(({ at }) => about.timeNames[at]), curves.map(({ y }) => y));
  byId("rainbow").parentNode.hidden = !curves.length;
  if (curves.length) drawChart(byId("rainbow"), { ...axes, title: "Past curves", ...past });
  const { layers, ramp } = rainbow(ages, future.map(timeName), view.arrays.mean);
  const chart = { ...axes, title: "Future curves", ramp, layers: [...pastInGrey(view), ...layers] };
  drawChart(byId("future-rainbow"), chart);
}

// A part of the model, as part_charts.py describes it.
function drawPart(id, part, rows) {
  const { title, x, kind, limit } = part;
  const axis = { time: overTime, age: overAge }[part.along] ?? { xLabel: part.along };
  const chart = { ...axis, title, yLabel: "Value" };
  if (kind === "rainbow") return drawChart(byId(id), { ...chart, ...rainbow(x, part.lines, rows) });
  if (kind === "heat") {
    const ramp = { first: rounded(-limit, 2), last: rounded(limit, 2), colours: about.heat };
    const layers = [{ kind, x, y: part.y, cells: rows, limit, colours: about.heat }];
    return drawChart(byId(id), { ...chart, yLabel: words.age, ramp, layers });
  }
  const layers = rows.flatMap((y, at) => {
    const [name, colour] = [part.lines[at], about.colours[at]];
    const line = { x, y, colour, name, reading: name || "Value", width: x.length > 150 ? 1 : 1.8 };
    return kind === "dots" ? [line, { x, y, colour, kind, width: 7 }] : line;
  });
  return drawChart(byId(id), { ...chart, layers });
}
