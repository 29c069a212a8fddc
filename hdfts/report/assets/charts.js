// A small line chart in SVG. It is drawn at its box's size, so text stays legible on a phone.

function element(name, properties = {}, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

function shape(name, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

// Upright strips, each as dark as its value from 0 to 1.
function drawStrips(layer, toX, toY) {
  const [sides, y] = [edges(layer.x).map(toX), toY(Infinity)];
  const strip = (share, at) => {
    const place = { x: sides[at], width: sides[at + 1] - sides[at], y, height: toY(-Infinity) - y };
    return share > 0 ? [shape("rect", { ...place, opacity: share })] : [];
  };
  const look = { fill: layer.colour, "shape-rendering": "crispEdges" };
  return shape("g", look, ...layer.shares.flatMap(strip));
}

// One picture, as tens of thousands of rectangles would slow the page.
function drawHeat(layer, toX, toY) {
  const [xs, ys] = [edges(layer.x).map(toX), edges(layer.y).map(toY)];
  const [width, height] = [Math.ceil(xs.at(-1)), Math.ceil(ys[0])];
  const canvas = element("canvas", { width: 2 * width, height: 2 * height });
  const pen = canvas.getContext("2d");
  const [left, low] = [xs, ys].map((sides) => sides.map((side) => Math.round(2 * side)));
  layer.cells.forEach((row, y) => row.forEach((value, x) => {
    if (!Number.isFinite(value)) return;
    pen.fillStyle = blend(layer.colours, 0.5 + value / (2 * layer.limit));
    pen.fillRect(left[x], low[y + 1], left[x + 1] - left[x], low[y] - low[y + 1]);
  }));
  return shape("image", { width, height, href: canvas.toDataURL() });
}

function drawLayer(layer, toX, toY) {
  if (layer.kind === "strips") return drawStrips(layer, toX, toY);
  if (layer.kind === "heat") return drawHeat(layer, toX, toY);
  const point = (y, at) => `${toX(layer.x[at]).toFixed(1)},${toY(y).toFixed(1)}`;
  const points = (values) =>
    values.map((y, at) => (layer.kind === "band" || Number.isFinite(y) ? point(y, at) : ""));
  const stroke = { fill: "none", stroke: layer.colour, "stroke-linejoin": "round" };
  if (layer.kind === "band") {
    const outline = [...points(layer.upper), ...points(layer.lower).reverse()];
    const thickness = layer.x.length > 1 ? 0.5 : 12;
    const look = { ...stroke, fill: layer.colour, "stroke-width": thickness };
    return shape("polygon", { ...look, opacity: layer.opacity ?? 1, points: outline.join(" ") });
  }
  if (layer.kind === "rings") {
    const rings = points(layer.y).map((centre) => centre && `M${centre}m-2.5,0a2.5,2.5 0 1 0 0,-.01z`);
    return shape("path", { ...stroke, d: rings.join("") });
  }
  const dots = layer.kind === "dots" || layer.x.length === 1;
  // A step of no length shows a value that has gaps on both sides.
  const steps = points(layer.y).map((place, at, all) =>
    place && (dots || !all[at - 1] ? `M${place}h0` : `L${place}`));
  const width = layer.width ?? (dots ? 4 : 1.8);
  const look = { ...stroke, "stroke-width": width, "stroke-linecap": "round" };
  if (layer.kind === "dashes" && !dots) look["stroke-dasharray"] = "5 4";
  return shape("path", { ...look, d: steps.join("") });
}

function drawLegend(chart) {
  const swatch = (kind, paint) => {
    const mark = element("i", { className: kind });
    mark.style.setProperty("--paint", paint);
    return mark;
  };
  const entries = chart.layers
    .filter((layer) => layer.name)
    .map(({ kind = "line", colour, swatch: paint = colour, name }) =>
      element("span", {}, swatch(kind, paint), name));
  if (chart.ramp) {
    const { first, last, colours } = chart.ramp;
    const ramp = swatch("ramp", `linear-gradient(to right, ${colours.join()})`);
    entries.push(element("span", {}, String(first), ramp, String(last)));
  }
  return element("div", { className: "legend" }, ...entries);
}

function readings(chart, x) {
  const show = chart.show ?? ((value) => rounded(chart.log ? Math.exp(value) : value, 3));
  const lines = [chart.nameOf ? chart.nameOf(x) : `${chart.xLabel} ${x}`];
  for (const layer of chart.layers) {
    const at = layer.x.indexOf(x);
    const name = layer.reading ?? layer.name ?? "";
    if (!name || at < (layer.joined ? 1 : 0)) continue;
    if (layer.kind === "band") {
      lines.push(`${name}: ${show(layer.lower[at])} to ${show(layer.upper[at])}`);
    } else if (layer.kind === "strips") {
      const share = Math.round(100 * layer.shares[at]);
      if (share) lines.push(share < 100 ? `${name}: ${share}%` : name);
    } else if (Number.isFinite(layer.y[at])) {
      lines.push(`${name}: ${show(layer.y[at])}`);
    }
  }
  return lines.join("\n");
}

function addReadout(box, svg, chart, toX, [top, bottom]) {
  const xs = [...new Set(chart.layers.flatMap((layer) => layer.x))];
  const rule = shape("line", { y1: top, y2: bottom, stroke: "#8a94a0", visibility: "hidden" });
  const readout = element("div", { className: "readout", hidden: true });
  svg.append(rule);
  box.append(readout);
  svg.onpointermove = svg.onpointerdown = (event) => {
    const { left, width } = svg.getBoundingClientRect();
    const distance = (x) => Math.abs(toX(x) - (event.clientX - left));
    const x = xs.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    for (const end of ["x1", "x2"]) rule.setAttribute(end, toX(x));
    rule.setAttribute("visibility", "visible");
    readout.textContent = readings(chart, x);
    readout.hidden = false;
    const beside = toX(x) > width / 2 ? toX(x) - readout.offsetWidth - 10 : toX(x) + 10;
    readout.style.left = `${Math.max(0, Math.min(beside, width - readout.offsetWidth))}px`;
  };
  svg.onpointerleave = (event) => {
    if (event.pointerType === "touch") return;
    rule.setAttribute("visibility", "hidden");
    readout.hidden = true;
  };
}

// A chart has a title, xLabel, yLabel and layers, and may have log, dated, ramp, show, nameOf and
// span (more rows of values that the vertical axis must cover). A layer has x, colour and y. By
// its kind, a "band" has lower and upper in place of y, "strips" have shares, and "heat" also has
// cells. A joined layer starts from the last data point.
function drawChart(box, chart) {
  // A box that is hidden or squeezed would leave the axes no room.
  const width = Math.max(box.clientWidth, 240);
  const height = Math.round(Math.min(330, Math.max(220, width * 0.6)));
  const heat = chart.layers.find((layer) => layer.kind === "heat");
  const rows = chart.layers.flatMap((layer) => [layer.y, layer.lower, layer.upper].filter(Boolean));
  const xs = chart.layers.map((layer) => layer.x);
  const [yLow, yHigh] = heat
    ? extent([edges(heat.y)], 0)
    : extent([...rows, ...(chart.span ?? [])], 0.04);
  const [xLow, xHigh] = heat ? extent([edges(heat.x)], 0) : extent(xs, 0.015);
  const yTicks = (chart.log ? logTicks : evenTicks)(yLow, yHigh, height / 33);
  const yNames = yTicks.map((tick) => rounded(chart.log ? Math.exp(tick) : tick, 10));
  const left = 28 + 7 * Math.max(2, ...yNames.map((name) => name.length));
  const [right, top, bottom] = [width - 12, 8, height - 38];
  const toX = (x) => left + ((x - xLow) / (xHigh - xLow)) * (right - left);
  const share = (y) => Math.min(Math.max((y - yLow) / (yHigh - yLow), 0), 1);
  const toY = (y) => bottom - share(y) * (bottom - top);

  const frame = { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": chart.title };
  const svg = shape("svg", frame);
  const rule = (x1, x2, y1, y2, stroke) => svg.append(shape("line", { x1, x2, y1, y2, stroke }));
  const label = (text, x, y, anchor, more) =>
    svg.append(shape("text", { x, y, "text-anchor": anchor, ...more }, text));
  yTicks.forEach((tick, at) => {
    rule(left, right, toY(tick), toY(tick), tick === 0 && !chart.log ? "#aab2bc" : "#e9ecef");
    label(yNames[at], left - 6, toY(tick) + 4, "end");
  });
  const whole = chart.layers[0].x.every(Number.isInteger);
  const xTicks = chart.dated
    ? dateTicks(xLow, xHigh, (right - left) / 48)
    : evenTicks(xLow, xHigh, (right - left) / 45, whole ? 1 : 0).map((x) => [x, rounded(x, 10)]);
  for (const [tick, name] of xTicks) {
    rule(toX(tick), toX(tick), bottom, bottom + 4, "#8a94a0");
    label(name, Math.min(toX(tick), width - 3.5 * name.length), bottom + 17, "middle");
  }
  rule(left, right, bottom, bottom, "#8a94a0");
  label(chart.xLabel, (left + right) / 2, height - 4, "middle");
  label(chart.yLabel, -(top + bottom) / 2, 11, "middle", { transform: "rotate(-90)" });
  const depth = (layer) => (layer.backdrop ? 0 : layer.kind === "band" ? 1 : 2);
  const backToFront = [...chart.layers].sort((one, other) => depth(one) - depth(other));
  svg.append(...backToFront.map((layer) => drawLayer(layer, toX, toY)));
  box.replaceChildren(drawLegend(chart), svg);
  if (!heat) addReadout(box, svg, chart, toX, [top, bottom]);
}
