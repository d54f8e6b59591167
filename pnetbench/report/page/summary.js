// Who solved what, at what cost, and why the rest failed. It repeats summary_tables.py.

const SUCCESSES = ["solved", "by f", "reached"], AVERAGES = ["mean", "median"];
const TOTALS = ["NFV", "NFG", "seconds"];
const SUMMARY_HEADS = ["solved", "by f", "wrong", "reached", "NFV", "NFG", ...AVERAGES, "seconds"];

const summarySection = {
  id: "summary",
  title: "Summary",
  draw(view) {
    const parts = partsOf(view), names = view.several.map(entry => entry.problem.key);
    return [
      note(study.warnings),
      note(names.length > 0 && `Left out, since the runs that passed differ in f by over ` +
        `${study.constants.sameMinimum} of max(|f|, 1): ${names.join(", ")}.`),
      parts.map(part => summariesOf(part, view)),
      parts.map(part => failuresOf(part, view)),
      note(summaryKey(view), failureKey(view)),
    ];
  },
};

function summaryKey(view) {
  const runs = outcomesOf(view.entries).map(outcome => outcome.run), {columns, ownWord, bold, givenStructure, hessians} = study.words;
  const {wrong, reached, ...unjudged} = columns;
  const keys = runs.some(run => run.isJudged) ? columns : {...unjudged, ...ownWord};
  return [...keySentences(keys), bold, runs.some(run => run.givenStructure) && `${givenStructure} ${hessians}`];
}

const keySentences = keys => Object.entries(keys).map(([head, words]) => `${capitalized(head)}: ${words}.`);

// Returns a table for each set of solvers that met the same problems, with the whole set first.
function summariesOf(part, view) {
  const everyone = distinct(outcomesOf(part.entries).map(outcome => outcome.run.solver)).length;
  const isPartial = contest => contest.solvers.length < everyone;
  const contests = contestsOf(part.entries).sort((a, b) => isPartial(a) - isPartial(b));
  const shown = contests.slice(0, study.constants.mostContests);
  return [shown.map(contest => summaryOf(contest, part, view)), note(leftOutNote(part.entries, shown))];
}

function leftOutNote(entries, contests) {
  const covered = new Set(contests.flatMap(contest => contest.entries));
  const names = entries.filter(entry => !covered.has(entry)).map(entry => entry.problem.key);
  return names.length > 0 && `Left out, since no solver or yet other sets of solvers ran them: ` +
    `${counted(names.length, "problem")} (${listed(names)}). Tick fewer solvers to see more.`;
}

function summaryOf({solvers, entries}, part, view) {
  const {cost, test} = view, averaging = averagingOf(entries, cost), outcomes = outcomesOf(entries);
  const runs = solvers.map(solver => runsOf(solver, entries));
  const figures = runs.map(own => summaryFigures(own, cost, averaging));
  const isFair = hadTheSameRules(entries, test), machines = machinesNote(outcomes);
  const unfit = machines ? ["seconds", ...cost.key === "time" ? AVERAGES : []] : [];
  const successes = runs.map(own => count(own, outcome => outcome.reached));
  const lines = solvers.map((solver, place) => ({
    name: solver.name + (runs[place].some(({run}) => run.givenStructure) ? "*" : ""),
    cells: Object.fromEntries(SUMMARY_HEADS.map(head => [head, {
      text: summaryText(head, figures[place][head], entries.length),
      isBest: isFair && !unfit.includes(head) && isBest(head, place, figures, successes),
    }])),
  }));
  const title = `${part.title}: ${coverageWords(entries, part.entries)}; ${testWords(test, entries)}`;
  // The column "by f" is only a count, which no stand-in for a cost can change.
  const standIns = outcomes.map(o => distinct([...o.standIns, ...o.byF.standIns.filter(name => name === "SIZE_OF_F")]));
  return [
    solverTable(`summary ${part.title} ${entries[0].problem.bounds}`, title, SUMMARY_HEADS, lines),
    note(conditionsNote(outcomes), !isFair && "Nothing is in bold, since the solvers' rules differ.",
      `Mean and median: ${costWords(cost)}${cost.isOfWholeRuns ? " of whole runs" : ""} (shift ${averaging.shift}, penalty ${averaging.words}).`,
      lackingNote({solvers, cost}),
      standInNote(standIns), machines, absentNote(entries, solvers, view)),
  ];
}

// Returns one solver's figures by their heads. Null is one that the files do not give.
function summaryFigures(outcomes, cost, averaging) {
  const isChecked = outcomes.some(({run}) => run.isJudged), hasCost = !lacks(outcomes[0].run.solver, cost);
  const total = field => {
    const known = knownValues(outcomes.map(outcome => outcome.spent), field);
    const isWhole = known.length && !outcomes.some(({reached, spent}) => reached && !isGiven(spent[field]));
    return isWhole ? sum(known) : null;
  };
  return {
    "solved": count(outcomes, o => o.byGradient.solved),
    "by f": isChecked || outcomes.some(({run}) => run.fText) ? count(outcomes, o => o.byF.solved) : null,
    "wrong": isChecked ? count(outcomes, o => o.run.claimed && !o.byGradient.solved) : null,
    "reached": isChecked ? count(outcomes, o => o.reached) : null,
    "NFV": total("nfv"),
    "NFG": total("nfg"),
    "mean": hasCost ? shiftedGeometricMean(outcomes, cost, averaging) : null,
    "median": hasCost ? medianCost(outcomes, cost) : null,
    "seconds": total("seconds"),
  };
}

function summaryText(head, value, runs) {
  if (value === null) return "";
  if (SUCCESSES.includes(head)) return `${value}/${runs}`;
  if (AVERAGES.includes(head)) return value < Infinity ? shortNumber(value) : "–";
  return head === "seconds" ? secondsText(value) : fixed(value, 0);
}

// Giving up is cheap, so the least total is bold only for a solver that succeeded most.
function isBest(head, place, figures, successes) {
  const column = figures.map(own => own[head]), usable = column.filter(value => value && value < Infinity);
  if (head === "wrong" || count(column, isGiven) < 2 || !usable.length) return false;
  const best = SUCCESSES.includes(head) ? most(usable) : least(usable);
  return column[place] === best && (!TOTALS.includes(head) || successes[place] === most(successes));
}

// Returns the rules of these runs, each with the solvers that it applied to if they differ.
function conditionsNote(outcomes) {
  const met = outcomes.flatMap(({run}) => run.conditions.map(words => ({words, solver: run.solver})));
  return [...grouped(met, ({words}) => words)].map(([words, own]) =>
    own.length < outcomes.length ? `${words}: ${namesOf(distinct(own.map(({solver}) => solver)))}.` : `${words}.`);
}

// Says why the other chosen solvers are not in this table.
function absentNote(entries, present, view) {
  const skipped = entries.flatMap(entry => entry.skipped);
  const reasons = [...grouped(skipped, run => run.message ?? "")]
    .map(([message, runs]) => `Skipped: ${namesOf(distinct(runs.map(run => run.solver)))}. ${message}`);
  const others = view.solvers.filter(solver => !present.includes(solver) && !skipped.some(run => run.solver === solver));
  return [...reasons, others.length > 0 && `Not run on these: ${namesOf(others)}.`];
}

const failedIn = entries => outcomesOf(entries).filter(outcome => !outcome.solved);
const REACHED_ANYWAY = "yet reached";

// Returns the columns that count any of these failed runs, each with its test of an outcome.
function failureColumns(failed) {
  const byCause = Object.keys(study.words.causes).map(cause => [cause, outcome => findingOf(outcome) === cause]);
  return [...byCause, [REACHED_ANYWAY, outcome => outcome.reached]].filter(([, holds]) => failed.some(holds));
}

function failureKey(view) {
  const heads = failureColumns(failedIn(view.entries)).map(([head]) => head);
  return heads.length > 0 && keySentences(Object.fromEntries(["failed", ...heads].map(head => [head, study.words.failures[head]]))).join(" ");
}

// Accounts for every run: those that the test passes, and the others by their findings.
function failuresOf(part, view) {
  const failed = failedIn(part.entries), columns = failureColumns(failed), passed = view.test.isOnF ? "by f" : "solved";
  const lines = view.solvers.filter(solver => runsOf(solver, part.entries).length).map(solver => {
    const own = failed.filter(({run}) => run.solver === solver), runs = runsOf(solver, part.entries).length;
    const cells = Object.fromEntries(columns.map(([head, holds]) => [head, {text: `${count(own, holds)}`}]));
    const link = own.length > 0 && {changes: {failedBy: solver.name, failedIn: part.title, find: ""}, section: "problems"};
    cells[passed] = {text: `${runs - own.length}/${runs}`};
    cells.failed = {text: `${own.length}/${runs}`, link};
    return {name: solver.name, cells};
  });
  const title = `Failures, ${part.title}: ${coverageWords(part.entries, part.entries)}; ${testWords(view.test, part.entries)}`;
  return failed.length > 0 && [
    solverTable(`failures ${part.title}`, title, [passed, "failed", ...columns.map(([head]) => head)], lines),
    note(excusesNote(failed)),
  ];
}

// A failure that rounding or our own charge causes must not pass for the solver's.
function excusesNote(failed) {
  const made = failed.flatMap(({run}) => (run.excuses ?? []).map(words => ({words, solver: run.solver})));
  return [...grouped(made, ({words}) => words)].map(([words, own]) => {
    const tallies = [...grouped(own, ({solver}) => solver)].map(([solver, runs]) => `${solver.name} ${runs.length}`);
    return `${words}: ${tallies.join(", ")}.`;
  });
}
