"use strict";
// Drawing, as SVG at the width that a figure has on the screen. Text is never parsed as markup.

const MARGIN = {left: 46, right: 14, top: 8, bottom: 36};

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat(2)) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const least = values => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = values => values.reduce((a, b) => Math.max(a, b), -Infinity);

function tickLabel(value) {
  const plain = value >= 0.01 && value < 1e4;
  return plain ? String(+value.toPrecision(4)) : value.toExponential(0).replace("+", "");
}

// An axis places a value between 0 and 1, and lists its ticks given room for so many.
function logAxis(low, high) {
  const base = high / low < 100 ? 2 : 10, log = value => Math.log(value) / Math.log(base);
  const [from, to] = [log(low), log(Math.max(high, 2 * low))];
  return {
    place: value => (log(value) - from) / (to - from),
    ticks(room) {
      const ticks = [], step = Math.max(Math.ceil((to - from) / room), 1);
      for (let power = Math.ceil(from / step - 1e-9) * step; power <= to + 1e-9; power += step) {
        ticks.push([base ** power, base === 2 && power >= 0 ? String(2 ** power) : tickLabel(base ** power)]);
      }
      return ticks;
    },
  };
}

function linearAxis(low, high, label = String) {
  return {
    place: value => (value - low) / (high - low),
    ticks(room) {
      const rough = (high - low) / room, unit = 10 ** Math.floor(Math.log10(rough));
      const step = Math.max([1, 2, 5, 10].find(factor => factor * unit >= rough) * unit, 1);
      const ticks = [];
      for (let value = Math.ceil(low / step) * step; value <= high; value += step) {
        ticks.push([value, label(value)]);
      }
      return ticks;
    },
  };
}

function stroke(solver) {
  const dashes = solver.dashes.map(length => 2 * length).join(" ") || "none";
  return {stroke: solver.colour, "stroke-dasharray": dashes, "stroke-width": 2, fill: "none"};
}

// `draw` gets a function from a point to its place, and returns what goes inside the axes.
function plot({width, height, x, y, xLabel, title}, draw) {
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  const across = value => +(left + x.place(value) * (right - left)).toFixed(1);
  const up = value => +(bottom - y.place(value) * (bottom - top)).toFixed(1);
  const rule = d => svg("path", {d, class: "grid"});
  const text = (atX, atY, anchor, words) =>
    svg("text", {x: atX, y: atY, "text-anchor": anchor}, words);
  return svg("svg", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title},
    x.ticks((right - left) / 55).map(([value, label]) =>
      [rule(`M${across(value)} ${top}V${bottom}`), text(across(value), bottom + 14, "middle", label)]),
    y.ticks((bottom - top) / 32).map(([value, label]) =>
      [rule(`M${left} ${up(value)}H${right}`), text(left - 5, up(value) + 4, "end", label)]),
    text((left + right) / 2, height - 5, "middle", xLabel),
    draw(([atX, atY]) => [across(atX), up(atY)]));
}

// Each curve is [solver, points]. Steps hold each value until the next point.
function lines(frame, curves, steps) {
  return plot(frame, at => curves.map(([solver, points]) => {
    const places = points.map(at);
    const moves = places.map(([x, y], i) => !i ? `M${x} ${y}` : steps ? `H${x}V${y}` : `L${x} ${y}`);
    const [cx, cy] = places.at(-1);
    return svg("g", {"data-solver": solver.name}, svg("title", {}, solver.name),
      svg("path", {d: moves.join(""), ...stroke(solver)}),
      svg("circle", {cx, cy, r: 2.5, fill: solver.colour}));
  }));
}

function logLines(frame, curves, steps) {
  if (!curves.length) return html("p", {class: "quiet"}, "Nothing to draw.");
  const [x, y] = [0, 1].map(side => {
    const values = curves.flatMap(([, points]) => points.map(point => point[side]));
    return logAxis(least(values) / 1.2, most(values) * 1.2);
  });
  return lines({...frame, x, y}, curves, steps);
}

// Each curve is [solver, the values at which it solved a problem].
function profile(frame, curves, problems) {
  const values = curves.flatMap(([, own]) => own);
  if (!values.length) return html("p", {class: "quiet"}, "No run succeeded with a known cost.");
  const start = least(values) === 1 ? 1 : least(values) / 1.5;
  const end = 1.5 * Math.max(most(values), 2 * start);
  const steps = curves.map(([solver, own]) => {
    const points = own.sort((a, b) => a - b).map((value, i) => [value, 100 * (i + 1) / problems]);
    return [solver, [[start, 0], ...points, [end, 100 * own.length / problems]]];
  });
  const y = linearAxis(0, 101, value => `${value}%`);
  return lines({...frame, x: logAxis(start, end), y}, steps, true);
}

// Negative ratios favour the first solver, and infinite ones are failures.
function bars(frame, ratios, pair) {
  const edge = 1 + Math.max(most(ratios.filter(Number.isFinite).map(Math.abs)), 0);
  const axes = {x: linearAxis(0, Math.max(ratios.length, 1)), y: linearAxis(-edge, edge)};
  return plot({...frame, ...axes}, at => pair.map((solver, side) => {
    const sign = side ? 1 : -1, height = ratio => sign * Math.min(Math.max(sign * ratio, 0), edge);
    const moves = ratios.map((ratio, i) => at([i + 1, height(ratio)])).map(([x, y]) => `V${y}H${x}`);
    const [[x0, y0], [x, y]] = [at([0, 0]), at([side ? 0 : ratios.length, sign * 0.85 * edge])];
    const wins = ratios.filter(ratio => sign * ratio > 0).length;
    return [
      svg("path", {d: `M${x0} ${y0}${moves.join("")}V${y0}Z`, fill: solver.colour, opacity: 0.6}),
      svg("text", {x: x + 6 * sign, y, "text-anchor": side ? "start" : "end"},
        `${solver.name} is cheaper on ${wins}`),
    ];
  }));
}
