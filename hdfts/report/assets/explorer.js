// The cards and controls, and what happens when the reader picks a place or a sex.
const FEWEST_TO_SEARCH = 20;
const MOST_LISTED = 12;
const SEX_COLOURS = { female: about.colours[1], total: about.colours[2] };
const places = gatherPlaces();
let [picked, pickedSex] = [places.findLastIndex((place) => place.isGroup), null];
let [view, siblings, arrays, sharedArrays] = [null, [], null, null];

// Each place with its populations, one a sex. The total of a region's sexes joins that region.
function gatherPlaces() {
  const found = new Map();
  about.places.forEach((name, at) => {
    const sex = about.sexes[at];
    const isGroup = at >= about.firstTotal && !(sex && found.has(`false ${name}`));
    const key = `${isGroup} ${name}`;
    if (!found.has(key)) found.set(key, { name, isGroup, members: new Map() });
    if (!found.get(key).members.has(sex)) found.get(key).members.set(sex, at);
  });
  return [...found.values()].sort((one, other) => other.isGroup - one.isGroup);
}

function tell(id, text) {
  byId(id).hidden = !text;
  byId(id).textContent = text || "";
}

function listSome(items) {
  const more = items.length - MOST_LISTED;
  return items.slice(-MOST_LISTED).join(", ") + (more > 0 ? ` and ${more} earlier` : "");
}

// The times that pass a test, as runs such as "1990–1994".
function runsOf(test) {
  const runs = [];
  about.times.forEach((_, at) => {
    if (!test(at)) return;
    if (runs.at(-1)?.[1] === at - 1) runs.at(-1)[1] = at;
    else runs.push([at, at]);
  });
  const names = (run) => [...new Set(run)].map((at) => about.timeNames[at]);
  return runs.map((run) => names(run).join(about.dated ? " to " : "–"));
}

function tellOfTimes() {
  const last = lastWithData(view);
  const [name, share] = [about.timeNames[last], Math.round(100 * shockShare(view, last))];
  const what = isSetAside(view, last)
    ? `set ${name} aside as unusual`
    : share >= 20 && `took ${share}% of the departure ${when} ${name} for a shock`;
  tell("set-aside", what && `The model ${what}, so changes from it include the return to the trend.`);
  const gaps = runsOf((at) => !hasData(view, at));
  const filled = "The model worked with values that were filled in, and no line is drawn there.";
  const lack = view.at < about.firstTotal ? "There are no data" : "Part of this total has no data";
  tell("no-data", gaps.length && `${lack} for ${listSome(gaps)}. ${filled}`);
  if (!arrays.shocks) return;
  const shocks = about.times.flatMap((_, at) => {
    const part = Math.round(100 * shockShare(view, at));
    return part < 5 ? [] : about.timeNames[at] + (part < 100 ? ` (${part}%)` : "");
  });
  byId("shocks").textContent = shocks.length
    ? `Taken for a shock, so as not to set the trend: ${listSome(shocks)}.`
    : "Nothing was taken for a shock.";
}

function drawAll() {
  tellOfTimes();
  if (about.subject) drawOutlook(view, siblings);
  drawAge(view);
  drawTime(view, siblings);
  drawRainbows(view);
  const hasParts = view.tier === about.tiers[0] && byId("parts").children.length > 0;
  byId("parts").hidden = byId("parts-title").hidden = !hasParts;
  if (hasParts) about.parts.forEach((part, at) => drawPart(`part-${at}`, part, arrays[`part_${at}`]));
}

function drawShared() {
  about.shared.parts.forEach((part, at) => drawPart(`shared-${at}`, part, sharedArrays[`part_${at}`]));
}

function sexButton({ sex, colour }) {
  const button = element("button", { type: "button", ariaPressed: sex === view.sex });
  button.textContent = capital(sexName(sex));
  button.style.setProperty("--paint", colour);
  button.onclick = () => {
    pickedSex = sex;
    show();
    byId("sexes").querySelector("[aria-pressed=true]").focus();
  };
  return button;
}

function show() {
  view = siblings.find((one) => one.sex === pickedSex) ?? siblings[0];
  arrays = view.arrays;
  byId("sexes").hidden = !view.sex;
  byId("sexes").replaceChildren(...(view.sex ? siblings.map(sexButton) : []));
  drawAll();
  byId("explorer").dataset.population = about.populations[view.at];
}

async function pick() {
  const wanted = byId("population").value;
  const { name: place, members } = places[wanted];
  const unpacked = await Promise.all([...members].map(async ([sex, at]) => {
    const [tier, colour] = [tierOf(at), SEX_COLOURS[sex] ?? about.colours[0]];
    return { at, place, sex, tier, colour, arrays: await unpack(records[at], tier.arrays) };
  }));
  // The reader may have moved on while this one was being unpacked.
  if (byId("population").value !== wanted) return;
  [picked, siblings] = [Number(wanted), unpacked];
  show();
}

function listPlaces() {
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(byId("search").value.trim());
  const matches = [...places.keys()].filter((at) => plain(places[at].name).includes(wanted));
  byId("search").style.color = matches.length ? "" : "#b3261e";
  if (!matches.length) return;
  const [options, groups] = [new DocumentFragment(), element("optgroup", { label: "Totals" })];
  if (places[matches[0]].isGroup) options.append(groups);
  for (const at of matches) {
    (places[at].isGroup ? groups : options).append(new Option(places[at].name, at));
  }
  byId("population").replaceChildren(options);
  byId("population").value = matches.includes(picked) ? picked : matches[0];
  pick();
}

function move(step) {
  const list = byId("population");
  list.selectedIndex = (list.selectedIndex + step + list.length) % list.length;
  pick();
}

const whenReady = (draw) => () => view && draw(view, siblings);

function addCard(group, id, title, ...controls) {
  const heading = element("h3", { id: `${id}-title` }, title);
  const head = element("div", { className: "card-head" }, heading, ...controls);
  const chart = element("div", { className: "chart", id });
  byId(group).append(element("div", { className: "card" }, head, chart));
}

function slider(id, ariaLabel, count, value, draw) {
  const input = element("input", { id, type: "range", max: count - 1, value, ariaLabel });
  input.oninput = whenReady(draw);
  return element("label", {}, element("output", { id: `${id}-name` }), input);
}

function addCards() {
  if (about.subject) {
    const list = element("select", { id: "life-age", ariaLabel: about.subject });
    list.append(...about.measures.map((measure) => new Option(measure.short)));
    list.hidden = about.measures.length === 1;
    list.onchange = whenReady(drawOutlook);
    addCard("cards", "life", list.hidden ? capital(about.measures[0].name) : about.subject, list);
  }
  addCard("cards", "fan", "Fan chart", slider("age", words.age, ages.length, about.usualAge, drawAge));
  const time = slider("year", words.time, future.length, future.length - 1, drawTime);
  addCard("cards", "curves", "Forecast curve", time);
  addCard("cards", "change", "Change");
  addCard("cards", "rainbow", "Past curves");
  addCard("cards", "future-rainbow", "Future curves");
  if (about.subject && firstShown) addCard("cards", "whole", "The whole series");
  const addPart = (group, id, part) => addCard(group, id, part.title, element("small", {}, part.note));
  about.parts.forEach((part, at) => addPart("parts", `part-${at}`, part));
  about.shared.parts.forEach((part, at) =>
    addPart(part.kind === "heat" ? "residuals" : "shared", `shared-${at}`, part));
  if (about.tiers[0].arrays.some(([name]) => name === "shocks")) {
    const head = element("div", { className: "card-head" }, element("h3", {}, "Shocks"));
    byId("parts").append(element("div", { className: "card" }, head, element("p", { id: "shocks" })));
  }
}

async function start() {
  addCards();
  byId("place-word").textContent = words.place;
  byId("headline").hidden = !about.subject;
  byId("population").onchange = pick;
  byId("previous").onclick = () => move(-1);
  byId("next").onclick = () => move(1);
  byId("previous").hidden = byId("next").hidden = places.length === 1;
  byId("search").oninput = listPlaces;
  byId("search").hidden = places.length < FEWEST_TO_SEARCH;
  if (about.shared.parts.length) sharedArrays = await unpack(records.at(-1), about.shared.arrays);
  drawShared();
  addEventListener("resize", whenReady(() => [drawAll(), drawShared()]));
  listPlaces();
}

if (typeof DecompressionStream === "undefined") tell("failure", "These charts need a newer browser.");
else start();
