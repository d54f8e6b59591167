// Making elements, and a few helpers for lists. Text is never parsed as markup.

// An attribute or child that is false, null or undefined is left out. `onclick` and its like
// become listeners.
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (isGiven(value)) node.setAttribute(name, value);
  }
  appendAll(node, children);
  return node;
}

// Lists of children may be nested. Here and in `outcomesOf`, `flat` would take several times as long.
function appendAll(node, children) {
  for (const child of children) {
    if (Array.isArray(child)) appendAll(node, child);
    else if (isGiven(child)) node.append(child);
  }
}

const isGiven = value => value !== false && value !== null && value !== undefined;

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Returns a name in pieces, between which a line may break.
const breakable = name => name.split(/(?<=[:=,_/])/).map(piece => [piece, html("wbr", {})]);

const least = values => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = values => values.reduce((a, b) => Math.max(a, b), -Infinity);
const sum = values => values.reduce((a, b) => a + b, 0);
const count = (items, holds) => items.filter(holds).length;
const distinct = values => [...new Set(values)];
const ascending = values => [...values].sort((a, b) => a - b || 0);  // ∞ − ∞ is NaN.

// Returns a Map from each key to its items, in the order in which the keys first come.
function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

const groupsOf = (items, keyOf) => [...grouped(items, keyOf).values()];
