// Words for what a table or figure shows, and for whatever else its reader must know.

// Returns the whole selection as one sentence.
function selectionWords(view) {
  const families = entries => familiesOf(entries).size, filter = filterWords();
  const share = (part, whole, noun) => part < whole ? `${part} of ${counted(whole, noun)}` : counted(whole, noun);
  const hidden = study.solvers.filter(solver => !view.solvers.includes(solver));
  const which = hidden.length < view.solvers.length ? `all but ${namesOf(hidden)}` : namesOf(view.solvers);
  const solvers = share(view.solvers.length, study.solvers.length, "solver");
  const problems = share(families(view.entries), study.families, "problem");
  return `${solvers}${hidden.length && which ? ` (${which})` : ""} on ${problems}${filter && ` (${filter})`}. ` +
    `Test: ${testWords(view.test, view.entries)}. Cost: ${costWords(view.cost)}.`;
}

const costWords = cost => cost.key === "time" ? "time in seconds" : cost.title;

// Returns the tolerance that the test asks of a run. One with only its own word has none.
function toleranceOf(run, test) {
  return test.tolerance && (run.isJudged || run.gText) ? test.tolerance + (run.norm ?? "") : run.tolerance;
}

function testWords(test, entries) {
  if (test.isOnF || !entries.length) return test.title;
  const asked = distinct(outcomesOf(entries).map(({run}) => toleranceOf(run, test)));
  if (asked.length > 1) return "success by each run's own test";
  return asked[0] ? `gradient within ${asked[0]}` : "success as the files say";
}

// Returns such as "248 problems without bounds", where that sets them apart from the others.
function coverageWords(entries, others) {
  const [own, all] = [entries, others].map(some => distinct(some.map(entry => entry.problem.bounds)));
  const bounds = own.length === 1 && all.length > 1 ? ` ${own[0]}` : "";
  const seeds = distinct(entries.map(entry => entry.problem.seed)).length, filter = filterWords();
  return counted(familiesOf(entries).size, "problem") + bounds +
    (seeds > 1 ? `, ${seeds} seeds` : "") + (filter && ` (${filter})`);
}

// Returns whether on each problem all runs had one tolerance and budget, as far as is known.
function hadTheSameRules(entries, test) {
  return entries.every(entry => {
    const runs = [...entry.outcomes.values()].map(outcome => outcome.run);
    const asked = runs.map(run => (test.isOnF ? null : toleranceOf(run, test)) ?? run.asked);
    if (runs.some(run => run.isJudged)) {
      return runs.every((run, i) => asked[i] === asked[0] && run.budget === runs[0].budget);
    }
    return distinct(asked.filter(Boolean)).length < 2;
  });
}

// Each of these returns a sentence, or false if there is nothing to say.

function standInNote(standInsOfEachRun) {
  const used = standInsOfEachRun.filter(own => own.length), names = new Set(used.flat());
  const which = used.length < standInsOfEachRun.length ? ` for ${used.length} of ${standInsOfEachRun.length} runs` : "";
  const words = Object.entries(study.words.standIns).filter(([name]) => names.has(name)).map(([, text]) => text);
  return used.length > 0 && `For lack of a finer record${which}, ${words.join(", and ")}.`;
}

function machinesNote(outcomes) {
  const names = distinct(outcomes.flatMap(({run}) => isGiven(run.whole.seconds) && run.machines || []));
  return names.length > 1 && `Times may not compare, since their processors may differ: ${listed(names)}.`;
}

function lackingNote({solvers, cost}) {
  const lacking = solvers.filter(solver => lacks(solver, cost));
  return lacking.length > 0 && `Left out, for lack of ${cost.title}: ${namesOf(lacking)}.`;
}

// Returns the caveats that hold for any comparison of costs on these problems.
function caveatsOf(entries, view) {
  const outcomes = outcomesOf(entries);
  return [
    standInNote(outcomes.map(outcome => outcome.standIns)),
    !hadTheSameRules(entries, view.test) && "The solvers' tolerances or budgets differ.",
    view.cost.key === "time" && machinesNote(outcomes),
    view.cost.isOfWholeRuns && `The figures for ${view.cost.title} cover each whole run.`,
    lackingNote(view),
  ];
}

// Returns a paragraph of those sentences that are not false.
function note(...sentences) {
  const text = sentences.flat().filter(Boolean).join(" ");
  return text !== "" && html("p", {class: "note"}, text);
}
