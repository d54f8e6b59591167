// Every solver against a baseline, and one rival against it on each problem.

const baselineSection = {
  id: "baseline",
  title: "Against a baseline",
  fields: ["baseline", "rival"],
  isWanted: () => study.solvers.length > 1,
  controls: () => [
    menu("baseline", "Baseline", view => solverOptions(withCost(view)), view => pairOf(view).baseline?.name),
    menu("rival", "Rival, for the bars and the table of problems",
      view => solverOptions(withCost(view).filter(solver => solver !== pairOf(view).baseline)),
      view => pairOf(view).rival?.name),
  ],
  draw(view, width) {
    const pair = pairOf(view);
    if (!pair.rival) return note(`This needs two solvers that have ${view.cost.title}.`, lackingNote(view));
    return [partsOf(view).map(part => duelsOf(part, pair.baseline, view)), note(study.words.baseline),
      barsOf(view, pair, width)];
  },
};

const withCost = view => view.solvers.filter(solver => !lacks(solver, view.cost));

// Returns the baseline and the rival. The first solvers stand in for any that is not selected.
function pairOf(view) {
  const named = (name, solvers) => solvers.find(solver => solver.name === name) ?? solvers[0];
  const baseline = named(selection.baseline, withCost(view));
  return {baseline, rival: named(selection.rival, withCost(view).filter(solver => solver !== baseline))};
}

// Returns a Map from each name to its duel: the baseline's own first, and the virtual best's last.
function duelsBy(cost, entries, baseline, view) {
  const figures = figuresBySolver(view.solvers, entries, costForRatios(view, cost), cost);
  if (!figures.has(baseline)) return new Map();
  const ordered = new Map([baseline, ...figures.keys()].map(solver => [solver.name, figures.get(solver)]));
  ordered.set("(virtual best)", virtualBest(figures.values()));
  return new Map([...ordered].map(([name, own]) => [name, duelOf(own, figures.get(baseline))]));
}

function duelsOf({title, entries}, baseline, view) {
  const duels = duelsBy(view.cost, entries, baseline, view);
  if (!duels.size) return note(`${title}: ${baseline.name} ran none of these problems.`);
  const time = view.cost.key !== "time" && view.time;
  const times = time ? duelsBy(time, entries, baseline, view) : new Map();
  const passed = outcomesOf(entries).some(({run}) => run.isJudged) ? "reached" : "solved";
  const ratio = duel => duel?.logarithms.length ? ratioText(meanRatio(duel.logarithms)) : "";
  const lines = [...duels].map(([name, duel]) => {
    const texts = {[passed]: `${duel.successes}/${duel.pairs.length}`, "ratio": ratio(duel), "time ratio": ratio(times.get(name))};
    const all = name === baseline.name ? texts : {...texts, ...duelTexts(duel)};
    return {name, cells: Object.fromEntries(Object.entries(all).map(([head, text]) => [head, {text}]))};
  });
  const heads = [passed, "ratio", "95% interval", "wins", "ties", "losses", "only it", "only base", "time ratio"];
  const caption = `${capitalized(view.cost.title)} against ${baseline.name}'s, ${title}: ` +
    `${coverageWords(entries, entries)}; ${testWords(view.test, entries)}`;
  return [
    solverTable(`baseline ${title}`, caption, heads, lines),
    note(caveatsOf(entries, view), time && machinesNote(outcomesOf(entries)), repeatsNote(entries)),
  ];
}

const duelTexts = duel => ({
  "95% interval": duel.logarithms.length > 1 ? ratioInterval(duel.logarithms).map(ratioText).join("–") : "",
  "wins": `${duel.wins}`,
  "ties": `${duel.ties}`,
  "losses": `${duel.losses}`,
  "only it": `${duel.onlyOwn}`,
  "only base": `${duel.onlyBaseline}`,
});

const repeatsNote = entries => familiesOf(entries).size < entries.length &&
  "Repeats count as one problem, at their median, and as passed if most did.";

// Returns {family, own, base} for each family that the rival and the baseline both ran.
function rivalsPairs(view, {rival, baseline}) {
  const figures = figuresBySolver([rival, baseline], view.entries, costForRatios(view), view.cost);
  return figures.size === 2 ? duelOf(figures.get(rival), figures.get(baseline)).pairs : [];
}

function barsOf(view, pair, width) {
  const {rival, baseline} = pair, families = familiesOf(view.entries), pairs = rivalsPairs(view, pair);
  const bars = pairs.filter(({own, base}) => Math.min(own, base) < Infinity).map(({family, own, base}) => {
    const repeats = families.get(family), {problem} = repeats[0];
    const said = solver => `${solver.name} ${costCell(repeats, solver, view.cost).text}`;
    const words = `${said(rival)}, ${said(baseline)} (${costWords(view.cost)})`;
    const link = () => problemLink(problem, "bar", problem.name, problem.size > 0 && `, n = ${problem.size}`);
    return {power: Math.log2(own) - Math.log2(base), words, link};
  }).sort((a, b) => a.power - b.power || 0);
  const both = view.entries.filter(entry => entry.outcomes.has(rival) && entry.outcomes.has(baseline));
  const title = `${capitalized(view.cost.title)} of ${rival.name} over ${baseline.name}'s, on the ` +
    `${coverageWords(both, view.entries)} that both ran; ${testWords(view.test, both)}`;
  const neither = pairs.length - bars.length;
  const caveats = [
    `Below the line, ${rival.name} is cheaper or passes alone: on ${count(bars, bar => bar.power < 0)}.`,
    `Above it, ${baseline.name} is: on ${count(bars, bar => bar.power > 0)}.`,
    "A bar runs to the edge where only one passed.", neither > 0 && `${neither} that neither passed have no bar.`,
    ...caveatsOf(both, view), repeatsNote(both),
  ];
  if (!pairs.length) return note(`${rival.name} and ${baseline.name} ran no problem in common.`);
  if (!bars.length) return note(`Neither ${rival.name} nor ${baseline.name} passed a problem that both ran.`);
  return figure({key: "bar figure", title, caveats}, barPlot({width, height: 280, xLabel: "problems, sorted", title}, bars, pair));
}
