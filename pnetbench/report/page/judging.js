// From the selection to a view: the chosen runs, each judged by the chosen test.
//
// An outcome is a run in the light of one test. It is `solved` if the point returned passes, and
// has `reached` the test if any point on the way did. `spent` is the cost up to that point, or else
// of the whole run. An entry is a problem with a Map from each chosen solver to its outcome.

function currentView() {
  const solvers = study.solvers.filter(solver => !selection.hidden.includes(solver.name));
  const test = study.tests.find(({key}) => key === selection.test);
  const all = chosenProblems().map(problem => entryOf(problem, solvers, test));
  const entries = all.filter(entry => entry.outcomes.size || entry.skipped.length);
  const several = selection.sameMinimum ? entries.filter(hasSeveralMinima) : [], out = new Set(several);
  const kept = entries.filter(entry => !out.has(entry)), costNamed = costsAmong(outcomesOf(kept));
  return {solvers, test, cost: costNamed(selection.cost), time: costNamed("time"), entries: kept, several};
}

// Returns a function from a cost's key to that cost, with the solvers that lack it in these
// outcomes. As `Costs` does. Which runs have passed decides that, so it changes with the test.
function costsAmong(outcomes) {
  const solvers = [...grouped(outcomes, outcome => outcome.run.solver)];
  const solversWhere = holds => solvers.filter(([, own]) => holds(own)).map(([solver]) => solver);
  const unknown = cost => solversWhere(own =>
    own.every(o => spentOn(o, cost) === null) || own.some(o => o.reached && spentOn(o, cost) === null));
  const unused = cost => solversWhere(own => own.some(o => o.reached) && !own.some(o => spentOn(o, cost)));
  const byValuesAlone = () => solversWhere(own => own.some(o => o.reached && o.run.whole.nfg === 0 && o.spent.nfv > 1));
  const withoutAPart = () => ["gradients", "values"].map(key => unknown({key})).filter(own => own.length < solvers.length).flat();
  return key => {
    const cost = study.costs.find(each => each.key === key);
    return cost && {...cost, lacking: new Set([
      ...unknown(cost),
      ...key === "evaluations" ? withoutAPart() : [],
      ...["gradients", "values", "nfh"].includes(key) ? unused(cost) : [],
      ...key === "gradients" ? byValuesAlone() : [],
    ])};
  };
}

function entryOf(problem, solvers, test) {
  const chosen = solvers.map(solver => problem.runs.get(solver)).filter(Boolean);
  const runs = chosen.filter(run => run.finding !== "skipped"), target = targetForF(runs, test.tau);
  const outcomes = runs.map(run => {
    const byGradient = run.byGradient[test.gradientKey], byF = judgedByF(run, target);
    const {solved, passedAt, standIns = []} = test.isOnF ? byF : byGradient;
    const spent = passedAt ?? run.whole;
    return {run, solved: Boolean(solved), reached: Boolean(passedAt), spent, standIns, byGradient, byF};
  });
  const skipped = chosen.filter(run => run.finding === "skipped");
  return {problem, outcomes: new Map(outcomes.map(o => [o.run.solver, o])), skipped};
}

function outcomesOf(entries) {
  const all = [];
  for (const entry of entries) entry.outcomes.forEach(outcome => all.push(outcome));
  return all;
}

const knownValues = (things, field) => things.map(thing => thing[field]).filter(isGiven);

// Moré and Wild's test: all but the share tau of the best decrease has been made. As `ByF` does.
function targetForF(runs, tau) {
  const descents = runs.map(run => run.descent), lowest = least(knownValues(descents, "lowest"));
  const starts = knownValues(descents, "start");
  const start = most(starts.length ? starts : knownValues(descents, "first"));
  const hasNoDecrease = Number.isFinite(start) && start <= lowest && lowest < Infinity;
  if (hasNoDecrease && !runs.some(run => run.finding === "solved")) return {f: -Infinity, standIns: []};
  if (start >= lowest) return {f: lowest + tau * (start - lowest), standIns: []};
  const decrease = Math.max(Math.abs(lowest), 1);
  return lowest < Infinity ? {f: lowest + tau * decrease, standIns: ["SIZE_OF_F"]} : {f: NaN, standIns: []};
}

function judgedByF(run, target) {
  const {answer, last, heights = [], standIns: own = []} = run.descent;
  const standIns = [...own, ...target.standIns];
  const hasOnlyItsWord = !run.isJudged && !run.fText;
  const solved = hasOnlyItsWord ? run.finding === "solved" : answer <= target.f;
  const step = own.includes("FINAL_COUNTS") ? -1 : heights.findIndex(height => last + height <= target.f);
  if (step < 0) return {solved, passedAt: solved && run.whole || null, standIns};
  const {nfv, nfg, seconds} = run.descent;
  return {solved, passedAt: {nfv: nfv[step], nfg: nfg[step], seconds: seconds[step]}, standIns};
}

function hasSeveralMinima(entry) {
  const passed = [...entry.outcomes.values()].filter(outcome => outcome.reached);
  const ends = passed.map(({run}) => run.descent.answer ?? run.descent.lowest).filter(isGiven);
  return most(ends) - least(ends) > study.constants.sameMinimum * Math.max(Math.abs(least(ends)), 1);
}

// In a word, how the point returned fares.
function findingOf({solved, run}) {
  return solved ? "solved" : run.finding === "solved" ? "unsolved" : run.finding;
}

const lacks = (solver, cost) => cost.lacking.has(solver);
const costOf = (outcome, cost) => lacks(outcome.run.solver, cost) ? null : spentOn(outcome, cost);

// Returns what an outcome cost, or null if that is not known. As costs.py does.
function spentOn({run, spent: {nfv, nfg, seconds}}, cost) {
  switch (cost.key) {
    case "gradients": return nfg ?? null;
    case "values": return nfv ?? null;
    case "evaluations": return isGiven(nfv ?? nfg) ? (nfv ?? 0) + (nfg ?? 0) : null;
    case "time": return isGiven(seconds) ? Math.max(seconds, run.isJudged ? study.constants.leastSeconds : 0) : null;
    case "iterations": return run.nit ?? null;
    case "nfh": return run.nfh || (run.isJudged ? 0 : null);
  }
  const value = run.stats?.[cost.statistic];
  return typeof value === "number" && value >= 0 ? value : null;
}

// Returns a measure of cost that is never 0. Such a cost becomes 1, or half of the next least.
function costForRatios(view, cost = view.cost) {
  const smallest = least(outcomesOf(view.entries).map(o => costOf(o, cost)).filter(Boolean));
  const floor = Math.min(1, smallest / 2);
  return outcome => {
    const spent = costOf(outcome, cost);
    return spent === 0 ? floor : spent;
  };
}

// Returns the groups of problems that the same solvers all ran, the largest first.
function contestsOf(entries) {
  const ran = entries.filter(entry => entry.outcomes.size);
  return groupsOf(ran, entry => [...entry.outcomes.keys()].map(solver => solver.place).join())
    .map(own => ({solvers: [...own[0].outcomes.keys()], entries: own}))
    .sort((a, b) => b.entries.length - a.entries.length);
}

// Returns the parts that get tables of their own: the suites, split as --by asked.
function partsOf(view) {
  return [...grouped(view.entries, entry => entry.problem.part)]
    .sort(([a], [b]) => a - b)
    .map(([place, entries]) => ({title: study.parts[place], entries}));
}

// Returns the entries by family: a problem at one size, with its repeats from other seeds.
const familiesOf = entries => grouped(entries, entry => entry.problem.family);

const runsOf = (solver, entries) => entries.map(entry => entry.outcomes.get(solver)).filter(Boolean);
