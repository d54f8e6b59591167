// What the reader has chosen. It is kept in the page's address, so that links and Back keep it.

let study;  // The report's data, from data.py. main.js reads it in.
let selection;  // `hidden` lists the names of unticked solvers. Every other field is text.

// These decide which runs count, and how. The other fields only say how to show them.
const SELECTING = [
  "hidden", "test", "cost", "minSize", "maxSize", "bounds", "kind", "suite", "names", "sameMinimum",
];
const SHOWING = [
  "baseline", "rival", "perVariable", "find", "failedBy", "failedIn", "sort", "descending", "allLines",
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
  if (field === "failedIn") return study.parts.includes(value);
  if (["minSize", "maxSize"].includes(field)) return /^\d+$/.test(value);
  const lists = {test: study.tests, cost: study.costs, problem: study.problems};
  return !lists[field] || among(lists[field], "key");
}

// Returns the selection that an address holds, the section that it leads to, and words for
// whatever in it does not fit this report.
function readAddress(query) {
  const chosen = usualSelection(), fields = new URLSearchParams(query), unfit = [];
  for (const [field, value] of fields) {
    if (field === "section" || (!value && !Object.hasOwn(chosen, field))) continue;
    if (!Object.hasOwn(chosen, field) || !isPossible(field, value)) unfit.push(`${field} “${value}”`);
    else if (field === "hidden") chosen.hidden.push(value);
    else chosen[field] = value;
  }
  const notice = unfit.length ? `The address names what this report does not have, so that is ignored: ${listed(unfit)}.` : "";
  return {chosen, section: fields.get("section"), notice};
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

// An opened problem gets an entry of its own in the browser's history, so that Back closes it.
let isOnOwnEntry = Boolean(history.state?.isOpened);

function writeSelection(opensProblem = false) {
  const query = document.body.dataset.selection = selectionAsQuery();
  const address = query ? `#${query}` : location.href.split("#")[0];
  try {
    if (!opensProblem) return history.replaceState(history.state, "", address);
    history.replaceState({isBeneath: true}, "");
    history.scrollRestoration = "manual";  // `keepingPlace` knows better where the reader is.
    history.pushState({isOpened: true}, "", address);
    isOnOwnEntry = true;
  } catch {
    // A sandboxed frame has no address of its own. The page works without.
  }
}

// Changes some fields. main.js listens, and draws the page again.
function choose(changes) {
  const wasOpen = Boolean(selection.problem);
  Object.assign(selection, changes);
  writeSelection(!wasOpen && Boolean(selection.problem));
  if (wasOpen && !selection.problem && isOnOwnEntry) history.back();
  dispatchEvent(new Event("selection"));
}

// Takes the selection from the address, and returns what `readAddress` does. Going back from an
// opened problem only closes it, so that solvers ticked there stay ticked. A saved copy of the
// page has lost its address, but keeps the body's attributes.
function followAddress(isFirst) {
  const closes = isOnOwnEntry && history.state?.isBeneath;
  const query = closes ? selectionAsQuery({problem: ""}) : location.hash.slice(1) || isFirst && document.body.dataset.selection;
  const found = readAddress(query || "");
  isOnOwnEntry = Boolean(history.state?.isOpened);
  if (closes) setTimeout(() => history.scrollRestoration = "auto");
  selection = found.chosen;
  writeSelection();
  return found;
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
