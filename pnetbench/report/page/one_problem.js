// One problem, opened: how each chosen solver fared on it, and their convergence.

const CURVES = {
  f: {title: "The lowest f so far, above the lowest that any of them found", pointsOf: descentPoints},
  gradient: {title: "The least projected gradient so far", pointsOf: slopePoints},
};

// Returns the dialog, which is open while the selection names a problem.
function problemDialog() {
  const repeatOptions = () => {
    const problem = openProblem(), repeats = study.problems.filter(other => other.family === problem?.family);
    return repeats.map(({key, seed}) => ({value: key, text: `seed ${seed}`}));
  };
  const repeat = menu("problem", "Repeat", repeatOptions);
  refreshers.push(() => repeat.hidden = repeatOptions().length < 2);
  const curveOptions = () => [{value: "f", text: "f"}, {value: "gradient", text: "the projected gradient"}];
  const close = () => selection.problem && choose({problem: ""});
  return html("dialog", {"aria-labelledby": "opened", onclose: close},
    html("header", {}, html("h2", {id: "opened"}), html("button", {type: "button", onclick: close}, "Close")),
    html("div", {class: "controls"}, repeat, menu("curve", "Convergence of", curveOptions, chosenCurve)),
    html("div", {class: "drawn"}));
}

const openProblem = () => study.problems.find(problem => problem.key === selection.problem);

// Returns which curves to draw: those asked for, or else those of f if any run has one.
function chosenCurve() {
  if (Object.hasOwn(CURVES, selection.curve)) return selection.curve;
  const runs = [...openProblem()?.runs.values() ?? []];
  return runs.some(run => run.descent?.heights) || !runs.some(run => run.slopes) ? "f" : "gradient";
}

function drawProblem(dialog, view, widthOnPaper) {
  const problem = openProblem(), holder = dialog.querySelector(".drawn");
  if (!problem) return dialog.close();
  if (!dialog.open) dialog.showModal();
  const entry = entryOf(problem, view.solvers, view.test);
  const facts = [problem.suite, problem.size > 0 && counted(problem.size, "variable"), problem.bounds, problem.kind];
  dialog.querySelector("h2").textContent = problem.name + (problem.seed ? `, seed ${problem.seed}` : "");
  holder.replaceChildren(html("div", {},
    html("p", {class: "selection"}, facts.filter(fact => fact && !fact.endsWith("not known")).join(", "),
      `. Test: ${testWords(view.test, [entry])}.`),
    convergenceOf(entry, widthOnPaper ?? holder.clientWidth),
    accountsOf(entry, view)));
}

function accountsOf(entry, view) {
  const outcomes = [...entry.outcomes.values()];
  const lines = view.solvers.map(solver => accountOf(solver, entry, view.cost));
  const heads = ["finding", "cost to pass", "f", "gradient", "NFV", "NFG", "iterations", "seconds"];
  const words = distinct(lines.map(line => line.cells.finding.text)).filter(word => FINDINGS[word]);
  return [
    solverTable("opened", "", heads, lines),
    note(`The cost to pass is in ${costWords(view.cost)}, up to the first point that passed the test. The finding,`,
      "f and the largest entry of the projected gradient are of the point returned. NFV and NFG count the whole",
      "run's function values and gradients.", words.map(word => `“${word}”: ${FINDINGS[word]}.`)),
    note(conditionsNote(outcomes), caveatsOf([entry], view)),
  ];
}

function accountOf(solver, entry, cost) {
  const run = entry.problem.runs.get(solver), outcome = entry.outcomes.get(solver);
  const textOf = (value, format = String) => isGiven(value) ? format(value) : "";
  const texts = !outcome ? {finding: run?.finding ?? "–"} : {
    "finding": findingOf(outcome),
    "cost to pass": textOf(outcome.reached && costOf(outcome, cost), shortNumber),
    "f": run.fText,
    "gradient": run.gText,
    "NFV": textOf(run.whole.nfv),
    "NFG": textOf(run.whole.nfg),
    "iterations": textOf(run.nit),
    "seconds": textOf(run.whole.seconds, secondsText),
  };
  const figures = Object.entries({Hessians: run?.nfh, ...run?.stats}).filter(([, value]) => isGiven(value))
    .map(([name, value]) => `${name} ${Number.isInteger(value) || typeof value !== "number" ? value : general(value, 6)}`);
  const isWrong = outcome && run.claimed && !outcome.byGradient.solved;
  const excuses = outcome && !outcome.reached ? run.excuses ?? [] : [];
  const more = [run?.message && `“${run.message}”`, isWrong && "It claimed success.", ...excuses.map(words => `${words}.`),
    figures.length > 0 && `Statistics: ${figures.join(", ")}.`].filter(Boolean).join(" ");
  const cells = Object.fromEntries(Object.entries(texts).map(([head, text]) => [head, {text}]));
  return {name: solver.name, cells, more: more || null};
}

function convergenceOf(entry, width) {
  const {title, pointsOf} = CURVES[chosenCurve()], runs = [...entry.outcomes.values()].map(outcome => outcome.run);
  const all = runs.map(run => ({solver: run.solver, points: pointsOf(run, runs)}));
  const curves = all.filter(({points}) => points.length), undrawn = all.filter(({points}) => !points.length);
  const isCoarse = chosenCurve() === "gradient" && runs.some(run => run.slopes?.isCoarse);
  const caveats = [
    undrawn.length > 0 && `No such curve is recorded for ${namesOf(undrawn.map(({solver}) => solver))}.`,
    isCoarse && "Some rows record the gradient only at powers of ten, from 0.1 down.",
  ];
  return figure({key: "convergence", title, solvers: curves.map(({solver}) => solver), caveats},
    logPlot({width, height: 320, xLabel: "function values plus gradients", title}, curves, {inSteps: true}));
}

// A logarithmic axis has no 0, so the lowest f is drawn at the size of its rounding.
function descentPoints({descent: {last, heights = [], nfv, nfg}}, everyone) {
  const descents = everyone.map(run => run.descent), lowest = least(knownValues(descents, "lowest"));
  const floor = Math.max(1e-16 * Math.max(most(knownValues(descents, "first")) - lowest, Math.abs(lowest)), 1e-100);
  return heights.map((height, i) =>
    ({x: Math.max(nfv[i] + nfg[i], 1), y: Math.min(Math.max(last - lowest + height, floor), 1e100)}));
}

function slopePoints({slopes}) {
  return slopes?.evaluations.map((x, i) => ({x, y: slopes.gradients[i]})) ?? [];
}
