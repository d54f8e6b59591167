// A table with a line for each solver. On a narrow screen its lines fold, so no number is cut.

// A line is {name, cells}, with its cells by their heads. A cell is {text}, and perhaps `isBest`,
// or `link` for the changes to the selection that a click makes. An empty column is left out.
function solverTable(key, title, heads, lines) {
  const kept = heads.filter(head => lines.some(line => line.cells[head]?.text));
  const cell = (head, {text = "", isBest, link} = {}) =>
    html("td", {class: isBest && "best", "data-head": head}, link ? selectionLink(link, text) : text);
  const row = ({name, cells, more}) => html("tr", {"data-key": `${key} ${name}`},
    html("th", {scope: "row"}, breakable(name)), kept.map(head => cell(head, cells[head])),
    more && html("td", {class: "more"}, more));
  const headings = html("tr", {}, html("th", {scope: "col"}, "solver"),
    kept.map(head => html("th", {scope: "col"}, head)));
  return html("table", {class: "solvers"}, title && html("caption", {"data-key": key}, title),
    html("thead", {}, headings), html("tbody", {}, lines.map(row)));
}

// Returns a link that changes the selection, and perhaps leads to a section.
function selectionLink({changes = {}, key, section}, ...children) {
  const onclick = event => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    choose(changes);
    if (section) goTo(section);
  };
  // The selection keeps changing, so the address is written again when it may be used.
  const address = () => `#${selectionAsQuery({...changes, ...section && {section}})}`;
  const aim = event => event.currentTarget.setAttribute("href", address());
  return html("a", {href: address(), "data-key": key, onclick, onpointerenter: aim, onfocus: aim}, children);
}

// Brings a section into sight, and the keyboard's focus with it.
function goTo(id) {
  document.getElementById(id)?.scrollIntoView();
  document.getElementById(id)?.querySelector("h2").focus({preventScroll: true});
}
