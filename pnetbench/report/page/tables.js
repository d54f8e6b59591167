// A table with a line for each solver. On a narrow screen its lines fold, so no number is cut.

// A line is {name, cells}, with its cells by their heads. A cell is {text}, and perhaps `isBest`,
// or `link` for the changes to the selection that a click makes. An empty column is left out.
function solverTable(key, title, heads, lines) {
  const kept = heads.filter(head => lines.some(line => line.cells[head]?.text));
  const cell = ({text = "", isBest, link} = {}) =>
    html("td", {class: isBest && "best"}, link ? selectionLink(link, text) : text);
  const row = ({name, cells, more}) => html("tr", {"data-key": `${key} ${name}`},
    html("th", {scope: "row"}, breakable(name)), kept.map(head => cell(cells[head])),
    more && html("td", {class: "more"}, more));
  const headings = html("tr", {}, html("th", {scope: "col"}, "solver"),
    kept.map(head => html("th", {scope: "col"}, head)));
  return html("table", {class: "solvers"}, title && html("caption", {"data-key": key}, title),
    html("thead", {}, headings), html("tbody", {}, lines.map(row)));
}

// Returns a link that changes the selection. `then` is what else a plain click does.
function selectionLink({changes, key, then}, ...children) {
  const onclick = event => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    choose(changes);
    then?.();
  };
  // The address is filled in only when it may be used, since the selection keeps changing.
  const aim = event => event.currentTarget.setAttribute("href", `#${selectionAsQuery(changes)}`);
  return html("a", {href: "#", "data-key": key, onclick, onpointerenter: aim, onfocus: aim}, children);
}
