// How the cost grows with the number of variables, where problems were run at several sizes.

const sizesSection = {
  id: "sizes",
  title: "Cost against size",
  introduction: "Geometric means over the problems that a solver passed at every size. " +
    "These may differ from solver to solver, so compare the slopes.",
  isWanted: () => groupsOf(study.problems, seriesOf).some(series => series.length > 1),
  draw(view, width) {
    const measure = costForRatios(view), bySize = [...view.entries].sort((a, b) => a.problem.size - b.problem.size);
    const curves = view.solvers.map(solver => growthOf(solver, bySize, measure)).filter(({points}) => points.length > 1);
    const title = `${capitalized(costWords(view.cost))}: ${coverageWords(view.entries, view.entries)}; ` +
      testWords(view.test, view.entries);
    const counts = curves.map(({solver, problems, runs}) =>
      `${solver.name} ${problems}${runs > problems ? ` (${runs} runs with their seeds)` : ""}`).join(", ");
    const caveats = [counts && `Problems in each mean: ${counts}.`, ...caveatsOf(view.entries, view)];
    return figure({key: "sizes", title, solvers: curves.map(({solver}) => solver), caveats},
      logPlot({width, height: 280, xLabel: "variables", title}, curves, {inSteps: false}));
  },
};

// Equal for one problem at all of its sizes.
const seriesOf = ({suite, name, seed}) => JSON.stringify([suite, name, seed]);

// Sizes are matched by rank, since each problem rounds its size in its own way.
function growthOf(solver, entries, measure) {
  const series = groupsOf(runsOf(solver, entries), outcome => seriesOf(outcome.run.problem));
  const sizes = most(series.map(own => own.length));
  const whole = series.filter(own => own.length === sizes && own.every(outcome => outcome.reached && measure(outcome)));
  const points = (whole[0] ?? []).map((_, rank) => ({
    x: most(whole.map(own => own[rank].run.problem.size)),
    y: Math.exp(mean(whole.map(own => Math.log(measure(own[rank]))))),
  }));
  const problems = distinct(whole.map(([{run}]) => seriesOf({...run.problem, seed: 0}))).length;
  return {solver, points, problems, runs: whole.length};
}
