// The statistics of papers. They repeat statistics.py and duels.py, and tests hold them equal.

const mean = values => sum(values) / values.length;

function median(values) {
  const sorted = ascending(values);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

// Returns the most that a run may spend, or 0 if nothing limits that cost.
function limitOf({budget = 0, timeout = 0}, cost) {
  return {gradients: budget, values: budget, evaluations: 2 * budget, time: timeout}[cost.key] ?? 0;
}

// Returns the shift of the mean, what a failure costs on each problem, and words for that.
function averagingOf(entries, cost) {
  const {timeShift, countShift, penalty} = study.constants, isTime = cost.key === "time";
  const shift = isTime ? timeShift : countShift;
  const limits = entries.map(entry => [...entry.outcomes.values()].map(o => limitOf(o.run, cost)));
  if (limits.every(own => own.every(Boolean))) {
    const words = isTime ? "twice the timeout" : "twice the budget";
    return {shift, penalties: limits.map(own => penalty * most(own)), words};
  }
  const charge = penalty * most(outcomesOf(entries).map(outcome => costOf(outcome, cost) ?? 0));
  const words = `${withCommas(charge)}, twice the most that any run took`;
  return {shift, penalties: entries.map(() => charge), words};
}

// `outcomes` are one solver's, on the problems of `averaging`. Null if a cost is not known.
function shiftedGeometricMean(outcomes, cost, {shift, penalties}) {
  const spent = outcomes.map((outcome, i) => outcome.reached ? costOf(outcome, cost) : penalties[i]);
  if (spent.includes(null)) return null;
  return shift * Math.expm1(mean(spent.map(value => Math.log1p(value / shift))));
}

function medianCost(outcomes, cost) {
  const spent = outcomes.map(outcome => outcome.reached ? costOf(outcome, cost) : Infinity);
  return spent.includes(null) ? null : median(spent);
}

// Returns a Map from each solver that has this cost to its figures: a Map from each family that it
// ran to the median of its repeats, or to Infinity unless most of them passed.
function figuresBySolver(solvers, entries, measure, cost) {
  const families = [...familiesOf(entries)], found = new Map();
  for (const solver of solvers.filter(each => !lacks(each, cost))) {
    const own = families.map(([family, repeats]) => ({family, outcomes: runsOf(solver, repeats)}))
      .filter(({outcomes}) => outcomes.length)
      .map(({family, outcomes}) => ({family, runs: outcomes.length, spent: outcomes.filter(o => o.reached).map(measure)}));
    if (!own.length || own.some(({spent}) => spent.includes(null))) continue;
    const figure = ({runs, spent}) => 2 * spent.length > runs ? median(spent) : Infinity;
    found.set(solver, new Map(own.map(each => [each.family, figure(each)])));
  }
  return found;
}

function virtualBest(everyonesFigures) {
  const best = new Map();
  for (const figures of everyonesFigures) {
    for (const [family, value] of figures) best.set(family, Math.min(value, best.get(family) ?? Infinity));
  }
  return best;
}

// Sets one solver's figures against the baseline's, on the families that both ran.
function duelOf(figures, baselinesFigures) {
  const pairs = [...figures].filter(([family]) => baselinesFigures.has(family))
    .map(([family, own]) => ({family, own, base: baselinesFigures.get(family)}));
  const logarithms = pairs.filter(({own, base}) => Math.max(own, base) < Infinity)
    .map(({own, base}) => Math.log(own) - Math.log(base));
  return {
    pairs,
    logarithms,
    successes: count(pairs, ({own}) => own < Infinity),
    wins: count(logarithms, value => value < 0),
    ties: count(logarithms, value => value === 0),
    losses: count(logarithms, value => value > 0),
    onlyOwn: count(pairs, ({own, base}) => own < base && base === Infinity),
    onlyBaseline: count(pairs, ({own, base}) => base < own && own === Infinity),
  };
}

const meanRatio = logarithms => Math.exp(Math.min(Math.max(mean(logarithms), -700), 700));

// Returns the 95% interval of `meanRatio`, by Student's t on two or more logarithms.
function ratioInterval(logarithms) {
  const degrees = logarithms.length - 1, centre = mean(logarithms);
  const variance = sum(logarithms.map(value => (value - centre) ** 2)) / degrees;
  const reach = (study.tQuantiles[degrees - 1] ?? study.tQuantiles.at(-1)) * Math.sqrt(variance / logarithms.length);
  return [centre - reach, centre + reach].map(end => meanRatio([end]));
}
