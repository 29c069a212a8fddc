// A small line chart in SVG. It is drawn at its box's size, so text stays legible on a phone.
"use strict";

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

function drawLayer(layer, toX, toY) {
  const points = (values) =>
    Array.from(values, (y, at) =>
      (layer.kind === "band" || Number.isFinite(y) ? `${toX(layer.x[at]).toFixed(1)},${toY(y).toFixed(1)}` : ""));
  const stroke = { fill: "none", stroke: layer.colour, "stroke-linejoin": "round" };
  if (layer.kind === "band") {
    const outline = [...points(layer.upper), ...points(layer.lower).reverse()];
    const thickness = layer.x.length > 1 ? 0.5 : 12;
    const look = { ...stroke, fill: layer.colour, "stroke-width": thickness };
    return shape("polygon", { ...look, points: outline.join(" ") });
  }
  const dots = layer.kind === "dots" || layer.x.length === 1;
  const steps = points(layer.y).map((point, at, all) => {
    if (!point) return "";
    return dots ? `M${point}h0` : (all[at - 1] ? "L" : "M") + point;
  });
  const width = layer.width ?? (dots ? 4 : 1.8);
  const look = { ...stroke, "stroke-width": width, "stroke-linecap": "round" };
  return shape("path", { ...look, d: steps.join("") });
}

function drawLegend(chart) {
  const swatch = (kind, background) => {
    const mark = element("i", { className: kind });
    mark.style.background = background;
    return mark;
  };
  const entries = chart.layers
    .filter((layer) => layer.name)
    .map((layer) => element("span", {}, swatch(layer.kind ?? "line", layer.colour), layer.name));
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

// A chart has a title, xLabel, yLabel and layers, and may have log, ramp, show, nameOf and span
// (more rows of values that the vertical axis must cover). A layer has x, colour, and either y
// or, if its kind is "band", lower and upper. A joined layer starts from the last data point.
function drawChart(box, chart) {
  const width = box.clientWidth;
  const height = Math.round(Math.min(330, Math.max(220, width * 0.6)));
  const rows = chart.layers.flatMap((layer) => (layer.y ? [layer.y] : [layer.lower, layer.upper]));
  const [yLow, yHigh] = extent([...rows, ...(chart.span ?? [])], 0.04);
  const [xLow, xHigh] = extent(chart.layers.map((layer) => layer.x), 0.015);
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
  for (const tick of evenTicks(xLow, xHigh, (right - left) / 45, whole ? 1 : 0)) {
    rule(toX(tick), toX(tick), bottom, bottom + 4, "#8a94a0");
    label(rounded(tick, 10), toX(tick), bottom + 17, "middle");
  }
  rule(left, right, bottom, bottom, "#8a94a0");
  label(chart.xLabel, (left + right) / 2, height - 4, "middle");
  label(chart.yLabel, -(top + bottom) / 2, 11, "middle", { transform: "rotate(-90)" });
  const depth = (layer) => (layer.backdrop ? 0 : layer.kind === "band" ? 1 : 2);
  const backToFront = [...chart.layers].sort((one, other) => depth(one) - depth(other));
  svg.append(...backToFront.map((layer) => drawLayer(layer, toX, toY)));
  box.replaceChildren(drawLegend(chart), svg);
  addReadout(box, svg, chart, toX, [top, bottom]);
}
