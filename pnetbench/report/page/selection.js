// What the reader has chosen. It is kept in the page's address, so that links and Back keep it.

let study;  // The report's data, from page_data.py and page_runs.py. main.js reads it in.
let selection;  // `hidden` lists the names of unticked solvers. Every other field is text.

// These decide which runs count, and how. The other fields only say how to show them.
const SELECTING = [
  "hidden", "test", "cost", "minSize", "maxSize", "bounds", "kind", "suite", "names", "sameMinimum",
];
const SHOWING = [
  "baseline", "rival", "perVariable", "find", "failedBy", "sort", "descending", "allLines",
  "problem", "curve",
];

function usualSelection() {
  const blank = Object.fromEntries([...SELECTING, ...SHOWING].map(field => [field, ""]));
  return {...blank, hidden: [], ...study.start};
}

// Returns whether a field can have this value here. The address may be of another report.
function isPossible(field, value) {
  const among = (things, name) => things.some(thing => thing[name] === value);
  if (["hidden", "baseline", "rival", "failedBy"].includes(field)) return among(study.solvers, "name");
  if (["bounds", "kind", "suite"].includes(field)) return among(study.problems, field);
  if (["minSize", "maxSize"].includes(field)) return /^\d+$/.test(value);
  const lists = {test: study.tests, cost: study.costs, problem: study.problems};
  return !lists[field] || among(lists[field], "key");
}

function selectionIn(query) {
  const found = usualSelection();
  for (const [field, value] of new URLSearchParams(query)) {
    if (!Object.hasOwn(found, field) || !isPossible(field, value)) continue;
    if (field === "hidden") found.hidden.push(value);
    else found[field] = value;
  }
  return found;
}

// Returns the fields that differ from the usual ones, as an address has them.
function selectionAsQuery(changes = {}) {
  const usual = usualSelection(), query = new URLSearchParams();
  for (const [field, value] of Object.entries({...selection, ...changes})) {
    if (field === "hidden") value.forEach(name => query.append(field, name));
    else if (value !== usual[field]) query.append(field, value || "");
  }
  return query.toString();
}

// A saved copy of the page has lost its address, but keeps the body's attributes.
function readSelection() {
  selection = selectionIn(location.hash.slice(1) || document.body.dataset.selection);
}

function writeSelection() {
  const query = document.body.dataset.selection = selectionAsQuery();
  try {
    history.replaceState(null, "", query ? `#${query}` : location.href.split("#")[0]);
  } catch {
    // A sandboxed frame has no address of its own. The page works without.
  }
}

// Changes some fields. main.js listens, and draws the page again.
function choose(changes) {
  Object.assign(selection, changes);
  writeSelection();
  dispatchEvent(new Event("selection"));
}

// Returns a test for names. Commas separate patterns, and one with no * or ? fits any part.
function nameFilter(text) {
  const patterns = text.split(",").map(item => item.trim()).filter(Boolean).map(item => {
    const literal = item.replace(/[\\^$.|+()[\]{}]/g, "\\$&");
    const source = literal.replace(/\*+/g, ".*").replaceAll("?", ".");
    return new RegExp(/[*?]/.test(item) ? `^${source}$` : source, "i");
  });
  const fits = name => patterns.some(pattern => pattern.test(name));
  return problem => !patterns.length || fits(problem.name) || fits(problem.ownName ?? "");
}

function chosenProblems() {
  const {minSize, maxSize, names} = selection, fitsName = nameFilter(names);
  const fitsSize = ({size}) => size ? size >= (minSize || 0) && size <= (maxSize || Infinity) : !minSize && !maxSize;
  const hasTraits = problem =>
    ["bounds", "kind", "suite"].every(trait => [problem[trait], ""].includes(selection[trait]));
  return study.problems.filter(problem => fitsSize(problem) && hasTraits(problem) && fitsName(problem));
}

// Returns the filter on problems in words, or "" if there is none.
function filterWords() {
  const {minSize, maxSize, bounds, kind, suite, names, sameMinimum} = selection;
  const sizes = minSize && maxSize ? `${minSize} to ${maxSize} variables`
    : minSize ? `${minSize} variables or more` : maxSize && `up to ${maxSize} variables`;
  const named = names.trim() && `names that fit “${names.trim()}”`;
  return [suite, sizes, bounds, kind, named, sameMinimum && "one minimum"].filter(Boolean).join(", ");
}
