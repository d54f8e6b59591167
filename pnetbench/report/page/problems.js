// The table of problems: each solver's cost on each, to be sorted, searched and opened.

const USUAL_LINES = 500;  // All of CUTEst fits. More take long to lay out, so they come on request.
const SOLVERS_ON_PAPER = 7;  // Columns that fit across A4 beside the names. More start another table.
const NAME_WIDTHS = {narrow: 132, wide: 190}, NARROW = 600, LEAST_COLUMN = 74, SCROLLBAR = 16;  // Pixels.

const findingKeys = () => ({
  ...study.words.causes,
  "skipped": "it cannot take this problem",
  "–": "it was not run",
  "†": "it passed on the way, but returned a point that does not",
});

const problemsSection = {
  id: "problems",
  title: "Problems",
  fields: ["baseline", "rival", "find", "failedBy", "failedIn", "sort", "descending", "allLines"],
  controls: () => [
    textBox("find", "Find", {type: "search", placeholder: "part of a name"}),
    menu("failedBy", "Only those failed by", view => [{value: "", text: "(show all)"}, ...solverOptions(view.solvers)],
      view => failingSolver(view)?.name ?? ""),
    study.parts.length > 1 &&
      menu("failedIn", "In", () => [{value: "", text: "(any part)"}, ...study.parts.map(text => ({value: text, text}))]),
  ],
  draw(view, width, isOnPaper) {
    const pair = pairOf(view), columns = problemColumns(view, pair, width < NARROW), all = sorted(problemLines(view, pair), columns);
    const lines = selection.allLines || isOnPaper ? all : all.slice(0, USUAL_LINES);
    const more = lines.length < all.length && [`These are the first ${lines.length}. `,
      selectionLink({changes: {allLines: "yes"}}, "Show them all"), "."];
    const tables = isOnPaper ? blocksOf(columns).map(block => problemTable(block, lines, plainHeading))
      : scrolling(problemTable(columns, lines, sortingHeading), columns.length - 1, width);
    return [html("p", {class: "caption"}, problemsCaption(view, all, columns), " ", more),
      note(problemsKey(view, pair, lines), caveatsOf(view.entries, view)), tables];
  },
};

const failingSolver = view => view.solvers.find(solver => solver.name === selection.failedBy);

// Returns {text, rank} for one solver on a problem and its repeats. A failure ranks after any cost.
function costCell(repeats, solver, cost) {
  const outcomes = runsOf(solver, repeats), passed = outcomes.filter(outcome => outcome.reached);
  const spent = passed.map(outcome => costOf(outcome, cost)).filter(isGiven);
  if (!outcomes.length) return {text: repeats[0].problem.runs.has(solver) ? "skipped" : "–"};
  if (!passed.length) return {text: findingOf(outcomes[0]), rank: Infinity};
  if (!spent.length) return {text: findingOf(passed[0])};
  const range = outcomes.length > 1 ? ` (${shortNumber(least(spent))}–${shortNumber(most(spent))})` : "";
  const share = spent.length < outcomes.length ? ` ${spent.length}/${outcomes.length}` : "";
  const mark = passed.every(outcome => outcome.solved) ? "" : "†";
  return {text: shortNumber(median(spent)) + range + share + mark, rank: median(spent)};
}

function ratioCell({own, base} = {}) {
  const ratio = own / base;
  if (Number.isNaN(ratio)) return {text: ""};
  return {text: ratio === 0 ? "only rival" : ratio === Infinity ? "only base" : ratioText(ratio), rank: ratio};
}

// Returns a line for each family that the reader is looking for, with its cells by column.
function problemLines(view, pair) {
  const fits = nameFilter(selection.find), failing = failingSolver(view);
  const ratios = new Map((pair.rival ? rivalsPairs(view, pair) : []).map(each => [each.family, each]));
  const failuresIn = repeats => failing ? count(runsOf(failing, repeats), outcome => !outcome.solved) : 0;
  const isInPart = ({part}) => ["", study.parts[part]].includes(selection.failedIn);
  const isWanted = repeats => fits(repeats[0].problem) && isInPart(repeats[0].problem) && (!failing || failuresIn(repeats));
  return [...familiesOf(view.entries).values()].filter(isWanted).map(repeats => {
    const {problem} = repeats[0], costs = view.solvers.map(solver => costCell(repeats, solver, view.cost));
    const best = hadTheSameRules(repeats, view.test) ? least(knownValues(costs, "rank")) : NaN;
    const cells = new Map(view.solvers.map((solver, i) =>
      [`solver ${solver.name}`, {...costs[i], isBest: costs[i].rank === best && best < Infinity, isWord: !(costs[i].rank < Infinity)}]));
    cells.set("name", {text: problem.name, rank: problem.name});
    cells.set("size", problem.size ? {text: `${problem.size}`, rank: problem.size} : {text: ""});
    cells.set("ratio", ratioCell(ratios.get(problem.family)));
    return {problem, cells, failures: failuresIn(repeats)};
  });
}

// On a narrow screen only two columns are in sight beside the name, so the costs come first.
function problemColumns(view, {rival}, isNarrow) {
  const facts = [{key: "size", title: "variables"}, ...rival ? [{key: "ratio", title: "ratio"}] : []];
  const costs = view.solvers.map(solver => ({key: `solver ${solver.name}`, title: solver.name, isSolver: true}));
  return [{key: "name", title: "problem"}, ...isNarrow ? [...costs, ...facts] : [...facts, ...costs]];
}

// Cells with no rank come last either way.
function sorted(lines, columns) {
  if (!columns.some(column => column.key === selection.sort)) return lines;
  const rankOf = line => line.cells.get(selection.sort).rank, sign = selection.descending ? -1 : 1;
  const order = selection.sort === "name" ? new Intl.Collator("en", {numeric: true}).compare : (a, b) => a - b || 0;
  const ranked = lines.filter(line => isGiven(rankOf(line))).sort((a, b) => sign * order(rankOf(a), rankOf(b)));
  return [...ranked, ...lines.filter(line => !isGiven(rankOf(line)))];
}

function problemsCaption(view, lines, columns) {
  const failing = failingSolver(view), by = columns.find(column => column.key === selection.sort);
  const failures = sum(lines.map(line => line.failures)), runs = failures > lines.length ? `, in ${counted(failures, "run")}` : "";
  return `${capitalized(costWords(view.cost))} on ${counted(lines.length, "problem")}` +
    (selection.failedIn && ` of ${selection.failedIn}`) + (failing ? ` that ${failing.name} failed${runs}` : "") + (selection.find.trim() && `, found by “${selection.find.trim()}”`) +
    (by ? `, sorted by ${by.title}` : "") + `; ${testWords(view.test, view.entries)}.`;
}

// Explains the words and signs that are in these lines.
function problemsKey(view, {rival, baseline}, lines) {
  const texts = distinct(lines.flatMap(line => view.solvers.map(solver => line.cells.get(`solver ${solver.name}`).text)));
  const has = word => texts.some(text => word === "†" ? text.endsWith(word) : text === word);
  return [
    "The least cost is in bold. A name opens its problem, and a heading sorts.",
    rival && `Ratio: the rival ${rival.name} over the baseline ${baseline.name}, or the only one that passed.`,
    texts.some(text => text.includes("(")) && "Repeats show as median (range), and how many passed if not all did.",
    ...Object.entries(findingKeys()).filter(([word]) => has(word)).map(([word, words]) => `“${word}”: ${words}.`),
  ];
}

function sortingHeading({key, title}) {
  const isSorted = selection.sort === key, order = selection.descending ? "descending" : "ascending";
  const onclick = () => choose({sort: key, descending: isSorted && !selection.descending ? "yes" : ""});
  return html("th", {scope: "col", "aria-sort": isSorted && order},
    html("button", {type: "button", "data-key": `sort ${key}`, onclick}, breakable(title)));
}

// For paper. Chromium repeats a table's headings on each page, but leaves out any button in them.
const plainHeading = ({title}) => html("th", {scope: "col"}, breakable(title));

function problemTable(columns, lines, heading) {
  const cell = ({text, isBest, isWord}) => html("td", {class: isBest ? "best" : isWord && "quiet"}, text);
  const row = ({problem, cells}) => html("tr", {},
    html("th", {scope: "row"}, problemLink(problem, "line", problem.name)),
    columns.slice(1).map(({key}) => cell(cells.get(key))));
  return html("table", {class: "problems"}, html("thead", {}, html("tr", {}, columns.map(heading))),
    html("tbody", {}, lines.map(row)));
}

// Puts the table in a box that scrolls by whole columns, so that its edge never cuts a number.
function scrolling(table, columns, width) {
  const name = width < NARROW ? NAME_WIDTHS.narrow : NAME_WIDTHS.wide;
  const order = [selection.sort, selection.descending, selection.failedBy, selection.failedIn].join();
  const box = html("div", {class: "lines", tabindex: 0, "data-key": "lines", "data-order": order}, table);
  const fitting = Math.max(Math.floor((width - SCROLLBAR - name) / LEAST_COLUMN), 1), across = Math.min(fitting, columns);
  box.style.setProperty("--name", `${name}px`);
  table.style.width = `calc(${name}px + (100% - ${name}px) * ${columns / across})`;
  return [columns > across && note(`${columns - across} more columns lie to the side.`), box];
}

function blocksOf(columns) {
  const leading = columns.filter(column => !column.isSolver), solvers = columns.filter(column => column.isSolver);
  const size = Math.ceil(solvers.length / Math.ceil(solvers.length / SOLVERS_ON_PAPER));
  return groupsOf(solvers, column => Math.floor(solvers.indexOf(column) / size)).map(block => [...leading, ...block]);
}

// `place` tells links to one problem apart, so that each gets its focus back.
const problemLink = (problem, place, ...children) =>
  selectionLink({changes: {problem: problem.key}, key: `${place} ${problem.key}`}, children);
