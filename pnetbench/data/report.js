// The page: what the reader has chosen, and the figures that follow from it.

const study = JSON.parse(document.getElementById("study").textContent);
const NARROW = 800;  // Pixels, as in the style sheet.
const MOST_AT_FIRST = 6, MOST_MATRIX_LINES = 500;  // All of CUTEst fits.
const FAILURE = 100;  // Times the best cost, in choosing the solvers to show at first.
const costs = Object.keys(study.costs);
const choice = {...study.start, test: 0, measure: "f", shown: new Set()};

// More lines than this make a tangle, so start with the solvers whose profiles lie highest.
function firstShown() {
  const all = [...study.solvers.keys()], lags = all.map(() => []), outcomes = study.tests[0].outcomes;
  const spent = outcomes.map(outcome => costOf(outcome, study.start.cost) ?? Infinity);
  const best = study.problems.map(() => Infinity);
  study.runs.forEach(([problem], run) => best[problem] = Math.min(best[problem], spent[run]));
  study.runs.forEach(([problem, solver], run) =>
    lags[solver].push(Math.log(Math.min(spent[run] / best[problem] || FAILURE, FAILURE))));
  const means = lags.map(own => own.length ? own.reduce((a, b) => a + b) / own.length : FAILURE);
  all.sort((a, b) => means[a] - means[b]);
  return new Set(all.slice(0, all.length > 8 ? MOST_AT_FIRST : 8));
}

// For each problem, a map from solver to outcome: the costs of a success, or a word.
function problemsOf(solvers) {
  const problems = study.problems.map(family => ({family, outcomes: new Map()}));
  study.runs.forEach(([problem, solver], run) => {
    const outcome = study.tests[choice.test].outcomes[run];
    if (solvers.has(solver)) problems[problem].outcomes.set(solver, outcome);
  });
  return problems.filter(problem => problem.outcomes.size);
}

// Infinite for a failure, and null if the solver does not have this cost.
const spentOn = (outcome, cost) => Array.isArray(outcome) ? outcome[costs.indexOf(cost)] : Infinity;
// For ratios and logarithms. A run that starts at the answer may have a count of 0.
const costOf = (outcome, cost) => spentOn(outcome, cost) === 0 ? 1 : spentOn(outcome, cost);

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return [...groups.values()];
}

const ascending = values => [...values].sort((a, b) => a - b || 0);

// A profile is fair only over problems that all of its solvers ran.
function contests() {
  const groups = grouped(problemsOf(choice.shown), p => ascending(p.outcomes.keys()).join());
  return groups.sort((a, b) => b.length - a.length).slice(0, study.mostContests);
}

function figure(holder, title, height, draw, solvers = []) {
  const drawing = draw({width: Math.max(holder.clientWidth, 240), height, title});
  const keys = solvers.map(solver => html("span", {}, sample(solver), solver.name));
  holder.append(html("figure", {}, html("figcaption", {}, title), drawing, html("div", {class: "legend"}, keys)));
}

const sample = solver =>
  svg("svg", {viewBox: "0 0 34 8", class: "sample"}, svg("path", {d: "M0 4H34", ...stroke(solver)}));

// `unit` gives what a problem's costs are divided by.
function profiles(holder, cost, xLabel, unit) {
  for (const problems of contests()) {
    const spent = (problem, solver) => costOf(problem.outcomes.get(solver), cost);
    const solvers = ascending(problems[0].outcomes.keys())
      .filter(solver => problems.every(problem => spent(problem, solver) !== null));
    const units = problems.map(problem => unit(problem, solvers.map(s => spent(problem, s))));
    const curves = solvers.map(solver => [study.solvers[solver],
      problems.map((problem, i) => spent(problem, solver) / units[i]).filter(Number.isFinite)]);
    const suites = [...new Set(problems.map(problem => study.families[problem.family][2]))];
    const title = `On the ${problems.length} problem${problems.length > 1 ? "s" : ""} ` +
      `(${suites.join(" and ")}) that these solvers all ran`;
    figure(holder, title, 320, frame => profile({...frame, xLabel}, curves, problems.length),
      curves.map(([solver]) => solver));
  }
}

const shownCurves = curves =>
  curves.filter(([solver]) => choice.shown.has(solver)).map(([i, points]) => [study.solvers[i], points]);

function matrixCell(outcomes) {
  const spent = ascending(outcomes.map(o => spentOn(o, choice.cost)).filter(Number.isFinite));
  if (!spent.length) return {text: Array.isArray(outcomes[0]) ? "solved" : outcomes[0] ?? "–"};
  const middle = (spent[(spent.length - 1) >> 1] + spent[spent.length >> 1]) / 2;
  const short = value => value < 100 ? +value.toPrecision(3) : Math.round(value);
  const range = outcomes.length > 1 ? ` (${short(spent[0])}–${short(spent.at(-1))})` : "";
  const share = spent.length < outcomes.length ? ` ${spent.length}/${outcomes.length}` : "";
  const mark = outcomes.filter(Array.isArray).map(o => o[costs.length]).find(Boolean) ?? "";
  return {text: `${short(middle)}${range}${share}${mark}`, middle};
}

function matrixLine(repeats, solvers) {
  const [name, size] = study.families[repeats[0].family];
  const cells = solvers.map(s => matrixCell(repeats.map(p => p.outcomes.get(s)).filter(Boolean)));
  const best = least(cells.map(cell => cell.middle ?? Infinity));
  return html("tr", {}, html("td", {class: "left"}, name), html("td", {}, size || ""),
    cells.map(({text, middle}) => html("td", {class: middle === best ? "best" : middle >= 0 ? "" : "quiet"}, text)));
}

// By the id of the element that each fills.
const sections = {
  performance(holder) {
    const label = `${study.costs[choice.cost]}, as a multiple of the best`;
    profiles(holder, choice.cost, label, (_, spent) => least(spent));
  },
  data(holder) {
    const size = problem => study.families[problem.family][1], cost = choice.dataCost;
    const sized = study.families.every(([, n]) => n), divided = sized && choice.perVariable;
    holder.append(menu("Cost", "dataCost", Object.entries(study.costs)));
    if (sized) holder.append(checkbox("perVariable", "in units of n + 1", divided, on => choice.perVariable = on));
    const label = study.costs[cost] + (divided ? ", in units of n + 1" : "");
    profiles(holder, cost, label, problem => divided ? size(problem) + 1 : 1);
  },
  ratios(holder) {
    const names = study.solvers.map((solver, i) => [i, solver.name]), pair = choice.pair;
    holder.append(menu("Compare", 0, names, pair), menu("with", 1, names, pair));
    const ratios = problemsOf(new Set(pair))
      .filter(problem => pair.every(solver => problem.outcomes.has(solver)))
      .map(problem => pair.map(solver => costOf(problem.outcomes.get(solver), choice.cost)))
      .filter(([a, b]) => a && b && Math.min(a, b) < Infinity)
      .map(([a, b]) => Math.log2(a) - Math.log2(b));
    figure(holder, `By ${study.costs[choice.cost]}`, 300, frame =>
      bars({...frame, xLabel: "problems, sorted"}, ascending(ratios), pair.map(i => study.solvers[i])));
  },
  sizes(holder) {
    for (const [name, all] of Object.entries(study.tests[choice.test].bySize)) {
      const curves = shownCurves(all);
      figure(holder, `In ${name}`, 280, frame => logLines({...frame, xLabel: "NF"}, curves, false),
        curves.map(([solver]) => solver));
    }
  },
  panels(holder) {
    const measures = [["f", "f, above the lowest found"], ["gradient", "the projected gradient's norm"]];
    const keys = ascending(choice.shown).map(i => html("span", {}, sample(study.solvers[i]), study.solvers[i].name));
    const cells = study.panels.map(() => html("div", {}));
    holder.append(menu("Show", "measure", measures), html("div", {class: "legend"}, keys), html("div", {class: "panels"}, cells));
    study.panels.forEach((panel, i) => figure(cells[i], panel.title, 190, frame =>
      logLines({...frame, xLabel: "evaluations"}, shownCurves(panel[choice.measure]), true)));
  },
  matrix(holder) {
    const solvers = ascending(choice.shown);
    const families = grouped(problemsOf(choice.shown), problem => problem.family);
    const heads = solvers.map(i => html("th", {class: "turned"}, html("span", {}, study.solvers[i].name)));
    const cut = families.length > MOST_MATRIX_LINES ? `, on the first ${MOST_MATRIX_LINES} of ${families.length} problems` : "";
    holder.append(html("h3", {}, `In ${study.costs[choice.cost]}${cut}`), html("div", {class: "scroll"},
      html("table", {class: "matrix"},
        html("thead", {}, html("tr", {}, html("th", {class: "left"}, "problem"), html("th", {}, "NF"), heads)),
        html("tbody", {}, families.slice(0, MOST_MATRIX_LINES).map(repeats => matrixLine(repeats, solvers))))));
  },
};

function menu(label, key, entries, owner = choice) {
  const select = html("select", {name: key}, entries.map(([, text]) => html("option", {}, text)));
  select.selectedIndex = entries.findIndex(([value]) => value === owner[key]);
  select.onchange = () => { owner[key] = entries[select.selectedIndex][0]; redraw(); };
  return html("label", {}, `${label} `, select);
}

function checkbox(name, label, checked, change) {
  const box = html("input", {type: "checkbox", name});
  box.checked = checked;
  box.onchange = () => { change(box.checked); redraw(); };
  return html("label", {}, box, label);
}

function controls() {
  const boxes = study.solvers.map((solver, i) => checkbox(`solver${i}`, [sample(solver), solver.name],
    choice.shown.has(i), on => on ? choice.shown.add(i) : choice.shown.delete(i)));
  const buttons = [["all", true], ["none", false]].map(([name, on]) => {
    const button = html("button", {type: "button"}, name);
    button.onclick = () => {
      choice.shown = new Set(on ? study.solvers.keys() : []);
      for (const box of boxes) box.firstChild.checked = on;
      redraw();
    };
    return button;
  });
  document.getElementById("controls").append(
    html("div", {id: "menus"}, menu("Success:", "test", study.tests.map((test, i) => [i, test.title])),
      menu("Cost:", "cost", Object.entries(study.costs))),
    html("details", {class: "long", open: ""}, html("summary", {}, "Solvers in the figures"),
      html("div", {class: "legend", id: "solvers"}, html("span", {}, buttons), boxes)));
}

function redraw() {
  const scrolled = scrollY, focused = document.activeElement?.name;
  document.querySelectorAll(".by-test").forEach((summary, i) => summary.hidden = i !== choice.test);
  for (const [id, fill] of Object.entries(sections)) {
    const holder = document.getElementById(id);
    if (!holder) continue;
    holder.replaceChildren();
    fill(holder);
  }
  // A menu inside a section has been replaced by a new one of the same name.
  if (focused) document.getElementsByName(focused)[0]?.focus({preventScroll: true});
  scrollTo(scrollX, scrolled);
}

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (drawnWidth !== innerWidth) redraw();
  drawnWidth = innerWidth;
});
choice.shown = firstShown();
controls();
redraw();  // While the sections are open, and so have a width.
if (innerWidth < NARROW) for (const part of document.querySelectorAll(".long")) part.open = false;
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = () => { document.querySelector(link.hash).closest("details").open = true; };
}
