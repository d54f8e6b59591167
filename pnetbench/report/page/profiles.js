// Performance profiles (Dolan and Moré) and data profiles (Moré and Wild).

const SIDE_BY_SIDE = 660, FIGURE_GAP = 24;  // Pixels: the least width for two figures, and their gap.

const profilesSection = {
  id: "profiles",
  title: "Profiles",
  introduction: "A performance profile shows the share of problems on which a solver passed the test " +
    "within a multiple of the cheapest solver's cost. Its left edge says how often it was the cheapest, " +
    "and its right how often it passed at all. A data profile shows the share passed within a given cost.",
  fields: ["perVariable"],
  controls: () => study.problems.every(problem => problem.size) &&
    yesOrNo("perVariable", "data profiles in units of n + 1, for n variables"),
  draw(view, width) {
    const contests = contestsOf(view.entries).slice(0, study.constants.mostContests);
    const measure = costForRatios(view);
    return [
      contests.map((contest, place) => profilesOf(contest, place, view, measure, width)),
      note(leftOutNote(view.entries, contests)),
    ];
  },
};

function profilesOf({solvers, entries}, place, view, measure, width) {
  const passed = solver => runsOf(solver, entries).filter(outcome => outcome.reached);
  const drawn = solvers.filter(solver => !lacks(solver, view.cost) && !passed(solver).map(measure).includes(null));
  const spent = (entry, solver) => entry.outcomes.get(solver).reached ? measure(entry.outcomes.get(solver)) : Infinity;
  const isAside = width >= SIDE_BY_SIDE, cost = costWords(view.cost);

  // `unitOf` gives what a problem's costs are divided by.
  function profile(title, xLabel, unitOf) {
    const units = entries.map(unitOf), frame = {width: isAside ? (width - FIGURE_GAP) / 2 : width, height: 290};
    const values = drawn.map(solver => entries.map((entry, i) => spent(entry, solver) / units[i]).filter(Number.isFinite));
    return html("div", {}, html("h4", {}, title), profilePlot({...frame, xLabel, title}, drawn, values, entries.length));
  }

  const isDivided = selection.perVariable && entries.every(entry => entry.problem.size);
  const suites = distinct(entries.map(entry => entry.problem.suite)).join(" and ");
  const who = drawn.length < solvers.length ? `${counted(solvers.length, "solver")} all ran, ${drawn.length} drawn`
    : `these ${counted(solvers.length, "solver")} all ran`;
  const ran = entries.length < view.entries.length ? `, which ${who}` : "";
  const title = `${suites}: ${coverageWords(entries, view.entries)}${ran}; ${testWords(view.test, entries)}`;
  return figure({key: `profiles ${place}`, title, solvers: drawn, caveats: caveatsOf(entries, view)},
    html("div", {class: isAside && "aside"},
      profile("Performance profile", `${view.cost.title}, as a multiple of the best`,
        entry => least(drawn.map(solver => spent(entry, solver)))),
      profile("Data profile", isDivided ? `${cost}, in units of n + 1` : cost,
        entry => isDivided ? entry.problem.size + 1 : 1)));
}

// `values` has, for each solver, the value at which it passed each problem that it did pass.
function profilePlot(frame, solvers, values, problems) {
  const all = values.flat();
  if (!all.length) return note("No run passed with a known cost.");
  const start = least(all) === 1 ? 1 : least(all) / 1.5, end = 1.5 * Math.max(most(all), 2 * start);
  const curves = solvers.map((solver, place) => {
    const steps = ascending(values[place]).map((x, i) => ({x, y: 100 * (i + 1) / problems}));
    return {solver, points: [{x: start, y: 0}, ...steps, {x: end, y: 100 * steps.length / problems}]};
  });
  const axes = {xAxis: logAxis(start, end), yAxis: linearAxis(0, 101, share => `${share}%`)};
  return curvePlot({...frame, ...axes}, curves, {inSteps: true});
}
