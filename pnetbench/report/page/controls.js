// The controls. Each is made once, and then kept in step with the selection.

const HAS_SIDE_PANEL = matchMedia("(min-width: 1100px)");  // As in the style sheet.
const refreshers = [];  // Each gets the view, and makes one control show what is selected.

// `optionsOf` gets the view, and returns a list of {value, text}. `valueOf` is for a field whose
// value may not be among them, as when the baseline has been unticked.
function menu(field, label, optionsOf, valueOf = () => selection[field]) {
  const select = html("select", {name: field, autocomplete: "off", onchange: () => choose({[field]: select.value})});
  let drawn;
  refreshers.push(view => {
    const options = optionsOf(view);
    if (drawn !== (drawn = JSON.stringify(options))) {
      select.replaceChildren(...options.map(({value, text}) => html("option", {value}, text)));
    }
    select.value = valueOf(view);
  });
  return html("label", {class: "field"}, html("span", {}, label), select);
}

function checkbox(name, label, isOn, changesFor) {
  const box = html("input", {type: "checkbox", name, autocomplete: "off", onchange: () => choose(changesFor(box.checked))});
  refreshers.push(() => box.checked = isOn());
  return html("label", {class: "tick"}, box, html("span", {}, label));
}

const yesOrNo = (field, label) =>
  checkbox(field, label, () => Boolean(selection[field]), isOn => ({[field]: isOn ? "yes" : ""}));

// `cleaned` turns what is typed into the field's value.
function textBox(field, label, attributes, cleaned = text => text) {
  const oninput = () => choose({[field]: cleaned(box.value)});
  const box = html("input", {name: field, autocomplete: "off", oninput, ...attributes});
  refreshers.push(() => {
    if (cleaned(box.value) !== selection[field]) box.value = selection[field];
  });
  return html("label", {class: "field"}, html("span", {}, label), box);
}

function sizeBox(field, label) {
  const wholeNumber = text => Number(text) >= 1 && Number(text) < 1e15 ? String(Math.floor(text)) : "";
  return textBox(field, label, {type: "number", min: 1}, wholeNumber);
}

const button = (text, changesOf) => html("button", {type: "button", onclick: () => choose(changesOf())}, text);
const solverOptions = solvers => solvers.map(({name}) => ({value: name, text: name}));
const keyOptions = (things, textOf) => () => things.map(thing => ({value: thing.key, text: textOf(thing)}));

// Returns no menu if all problems are alike in this.
function traitMenu(trait, label) {
  const values = distinct(study.problems.map(problem => problem[trait])).sort();
  const options = [{value: "", text: "any"}, ...values.map(value => ({value, text: value}))];
  return values.length > 1 && menu(trait, label, () => options);
}

function solverBox(solver) {
  const others = () => selection.hidden.filter(name => name !== solver.name);
  return checkbox("solver", [sample(solver), breakable(solver.name)], () => !selection.hidden.includes(solver.name),
    isOn => ({hidden: isOn ? others() : [...others(), solver.name]}));
}

// Returns the panel that selects: beside the report where there is room, and else folded above it.
function selectionPanel() {
  const group = (title, ...children) => html("fieldset", {}, html("legend", {}, title), children);
  return html("details", {id: "controls"}, html("summary", {}, "Test, cost, solvers and problems"),
    html("div", {},
      menu("test", "Test of success", keyOptions(study.tests, test => test.title)),
      menu("cost", "Cost", keyOptions(study.costs, costWords)),
      group(["Solvers ", button("all", () => ({hidden: []})),
        button("none", () => ({hidden: study.solvers.map(solver => solver.name)}))], study.solvers.map(solverBox)),
      group("Problems",
        traitMenu("suite", "Suite"),
        study.problems.some(problem => problem.size) &&
          html("div", {class: "pair"}, sizeBox("minSize", "Variables from"), sizeBox("maxSize", "up to")),
        html("div", {class: "pair"}, traitMenu("bounds", "Bounds"), traitMenu("kind", "Objective")),
        textBox("names", "Names", {type: "search", placeholder: "such as DIXMAAN*, WOODS"}),
        study.runs.some(run => run.fText) && yesOrNo("sameMinimum", "only where all successes end at one f")),
      button("Reset everything", usualSelection)));
}

// Folded above the report, the open panel covers some of it. So it closes once the reader goes on.
function managePanel(panel) {
  const fit = () => panel.open = HAS_SIDE_PANEL.matches;
  for (const kind of ["focusin", "pointerdown"]) {
    addEventListener(kind, event => panel.contains(event.target) || fit());
  }
  panel.addEventListener("keydown", event => event.key === "Escape" && fit());
  HAS_SIDE_PANEL.addEventListener("change", fit);
  fit();
}
