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
    html("details", {class: "ticks"}, html("summary", {}, "Solvers"), study.solvers.map(solverBox)),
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
    convergenceOf(entry, view.cost, widthOnPaper ?? holder.clientWidth),
    accountsOf(entry, view)));
}

const costHead = cost => cost.isOfWholeRuns ? "cost of the run" : "cost to pass";

function accountsOf(entry, view) {
  const outcomes = [...entry.outcomes.values()];
  const lines = view.solvers.map(solver => accountOf(solver, entry, view.cost));
  const heads = ["finding", costHead(view.cost), "f", "gradient", "NFV", "NFG", "iterations", "seconds"];
  const words = distinct(lines.map(line => line.cells.finding.text)).filter(word => findingKeys()[word]);
  const span = view.cost.isOfWholeRuns ? "over the whole run" : "up to the first point that passed the test";
  return [
    solverTable("opened", "", heads, lines),
    note(`The ${costHead(view.cost)} is in ${costWords(view.cost)}, ${span}. The finding, f and the projected gradient`,
      "are of the point returned. NFV and NFG count the whole run's function values and gradients.",
      words.map(word => `“${word}”: ${findingKeys()[word]}.`)),
    note(conditionsNote(outcomes), caveatsOf([entry], view)),
  ];
}

function accountOf(solver, entry, cost) {
  const run = entry.problem.runs.get(solver), outcome = entry.outcomes.get(solver);
  const textOf = (value, format = String) => isGiven(value) ? format(value) : "";
  const texts = !outcome ? {finding: run?.finding ?? "–"} : {
    "finding": findingOf(outcome),
    [costHead(cost)]: textOf(outcome.reached && costOf(outcome, cost), shortNumber),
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
  const excuses = outcome && !outcome.solved ? run.excuses ?? [] : [];
  const more = [run?.message && `“${run.message}”`, isWrong && "It claimed success.", ...excuses.map(words => `${words}.`),
    figures.length > 0 && `Statistics: ${figures.join(", ")}.`].filter(Boolean).join(" ");
  const cells = Object.fromEntries(Object.entries(texts).map(([head, text]) => [head, {text}]));
  return {name: solver.name, cells, more: more || null};
}

function convergenceOf(entry, cost, width) {
  const {title, pointsOf} = CURVES[chosenCurve()], outcomes = [...entry.outcomes.values()];
  const runs = outcomes.map(outcome => outcome.run);
  const along = cost.isOfWholeRuns ? study.costs.find(({key}) => key === "evaluations") ?? cost : cost;
  const placeOf = (run, spent) => Math.max(spentOn({run, spent}, along) ?? 0, along.key === "time" ? 1e-6 : 1);
  const all = outcomes.map(({run, reached, spent}) => {
    const points = pointsOf(run, runs).map(point => ({...point, x: placeOf(run, point.spent)}));
    const x = placeOf(run, spent), y = (points.findLast(point => point.x <= x) ?? points[0])?.y;
    return {solver: run.solver, points, ring: reached && {x, y}};
  });
  const curves = all.filter(({points}) => points.length), undrawn = all.filter(({points}) => !points.length);
  const floors = curves.flatMap(({points}) => points.filter(point => point.isCut).map(point => point.y));
  const isCoarse = chosenCurve() === "gradient" && runs.some(run => run.slopes?.isCoarse);
  const caveats = [
    "A ring marks where a run first passed the test.",
    chosenCurve() === "f" ? "A curve ends where its run did." : "A curve ends at the run's own tolerance, or else where the run did.",
    floors.length > 0 && `Values below ${distinct(floors).map(floor => general(floor, 2)).join(" or ")} are drawn there.`,
    along !== cost && `There is no record of ${cost.title} along the way, so the axis has another cost.`,
    undrawn.length > 0 && `No such curve is recorded for ${namesOf(undrawn.map(({solver}) => solver))}.`,
    isCoarse && "Some rows record the gradient only at powers of ten, from 0.1 down.",
  ];
  return figure({key: "convergence", title, solvers: curves.map(({solver}) => solver), caveats},
    logPlot({width, height: 320, xLabel: costWords(along), title}, curves, {inSteps: true}));
}

// Returns a point for each value of a trace, with what had been spent. A logarithmic axis has no 0.
const tracePoints = ({nfv, nfg, seconds}, values, floor) => values.map((value, i) =>
  ({spent: {nfv: nfv[i], nfg: nfg[i], seconds: seconds[i]}, y: Math.min(Math.max(value, floor), 1e100), isCut: value < floor}));

// The lowest f is drawn at the size of its rounding, and each run's last value is held to its end.
function descentPoints({descent, whole}, everyone) {
  const descents = everyone.map(run => run.descent), lowest = least(knownValues(descents, "lowest"));
  const floor = Math.max(1e-16 * Math.max(most(knownValues(descents, "first")) - lowest, Math.abs(lowest)), 1e-100);
  const points = tracePoints(descent, (descent.heights ?? []).map(height => descent.last - lowest + height), floor);
  const last = points.at(-1), goesOn = last && whole.nfv + whole.nfg > last.spent.nfv + last.spent.nfg;
  return goesOn ? [...points, {...last, spent: {...whole, seconds: Math.max(whole.seconds, last.spent.seconds)}}] : points;
}

function slopePoints({slopes}) {
  return slopes ? tracePoints(slopes, slopes.gradients, slopes.floor) : [];
}
