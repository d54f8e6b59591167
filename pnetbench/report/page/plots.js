// Axes and curves, as SVG at the width that a figure has on the screen. A point is {x, y}.

const MARGIN = {left: 48, right: 16, top: 8, bottom: 36};

function tickLabel(value) {
  const isPlain = value >= 0.01 && value < 1e4;
  return isPlain ? String(Number(value.toPrecision(4))) : value.toExponential(0).replace("+", "");
}

// An axis places a value between 0 and 1, and lists its ticks given room for so many.
function logAxis(low, high) {
  const from = Math.log10(low), to = Math.log10(Math.max(high, 5 * low));  // Wide enough for two ticks.
  const place = value => (Math.log10(value) - from) / (to - from);
  return {
    place,
    ticks(room) {
      const factors = to - from < 2.2 ? [1, 2, 5] : [1], step = Math.max(Math.ceil((to - from) / room), 1);
      const values = [];
      for (let power = Math.floor(from / step) * step; power <= to; power += step) {
        values.push(...factors.map(factor => factor * 10 ** power));
      }
      return values.filter(value => place(value) > -1e-9 && place(value) < 1 + 1e-9)
        .map(value => ({value, label: tickLabel(value)}));
    },
  };
}

function linearAxis(low, high, labelOf = String) {
  return {
    place: value => (value - low) / (high - low),
    ticks(room) {
      const rough = (high - low) / room, unit = 10 ** Math.floor(Math.log10(rough));
      const step = Math.max([1, 2, 5, 10].find(factor => factor * unit >= rough) * unit, 1);
      const ticks = [];
      for (let value = Math.ceil(low / step) * step; value <= high; value += step) {
        ticks.push({value, label: labelOf(value)});
      }
      return ticks;
    },
  };
}

// `draw` gets a function from a point to its place, and returns what goes inside the axes.
function plot({width, height, xAxis, yAxis, xLabel, title}, draw) {
  const left = MARGIN.left, right = width - MARGIN.right, top = MARGIN.top, bottom = height - MARGIN.bottom;
  const across = value => Number((left + xAxis.place(value) * (right - left)).toFixed(2));
  const up = value => Number((bottom - yAxis.place(value) * (bottom - top)).toFixed(2));
  const rule = d => svg("path", {d, class: "grid"});
  const text = (x, y, anchor, words) => svg("text", {x, y, "text-anchor": anchor}, words);
  return svg("svg", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title},
    xAxis.ticks((right - left) / 55).map(({value, label}) =>
      [rule(`M${across(value)} ${top}V${bottom}`), text(across(value), bottom + 14, "middle", label)]),
    yAxis.ticks((bottom - top) / 32).map(({value, label}) =>
      [rule(`M${left} ${up(value)}H${right}`), text(left - 5, up(value) + 4, "end", label)]),
    text((left + right) / 2, height - 5, "middle", xLabel),
    draw(({x, y}) => ({x: across(x), y: up(y)})));
}

function stroke(solver) {
  const dashes = solver.dashes.map(length => 2 * length).join(" ") || "none";
  return {stroke: solver.colour, "stroke-dasharray": dashes, "stroke-width": 2, fill: "none"};
}

const sample = solver =>
  svg("svg", {viewBox: "0 0 34 8", class: "sample"}, svg("path", {d: "M0 4H34", ...stroke(solver)}));

// A curve is {solver, points}, and perhaps a point to `ring`. With `inSteps`, each value holds until the next point.
function curvePlot(frame, curves, {inSteps}) {
  return plot(frame, placeOf => curves.map(({solver, points, ring}) => {
    const [first, ...others] = points.map(placeOf), last = others.at(-1) ?? first;
    const moves = others.map(({x, y}) => inSteps ? `H${x}V${y}` : `L${x} ${y}`);
    return svg("g", {"data-solver": solver.name}, svg("title", {}, solver.name),
      svg("path", {d: `M${first.x} ${first.y}${moves.join("")}`, ...stroke(solver)}),
      svg("circle", {cx: last.x, cy: last.y, r: 2.5, fill: solver.colour}),
      ring && svg("circle", {cx: placeOf(ring).x, cy: placeOf(ring).y, r: 5, fill: "none", stroke: solver.colour}));
  }));
}

function logPlot(frame, curves, style) {
  if (!curves.length) return note("There is nothing to draw.");
  const axisFor = side => {
    const values = curves.flatMap(({points, ring}) => [...points, ...ring ? [ring] : []].map(point => point[side]));
    return logAxis(least(values) / 1.2, most(values) * 1.2);
  };
  return curvePlot({...frame, xAxis: axisFor("x"), yAxis: axisFor("y")}, curves, style);
}

// Returns a drawing with its caption, a legend of these solvers, and any caveats.
function figure({key, title, solvers = [], caveats = []}, ...drawing) {
  const keys = solvers.map(solver => html("span", {}, sample(solver), breakable(solver.name)));
  return html("figure", {"data-key": key}, html("figcaption", {}, title), drawing,
    html("div", {class: "legend"}, keys), note(caveats));
}
