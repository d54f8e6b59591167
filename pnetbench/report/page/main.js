// Reading the data, laying the page out, and drawing it again when the selection changes.
//
//   selection, controls              what the reader has chosen, and how
//   judging, statistics              what follows from that
//   text, notes                      how it is put in words
//   elements, tables, plots, bars    how it is drawn
//   summary, profiles, baseline, sizes, problems    the sections; one_problem is the dialog
//   place                            how the reader's place outlasts a new drawing
//
// A section has an `id`, a `title` and `draw(view, width, isOnPaper)`. It may have an
// `introduction`, `controls()`, `isWanted()`, and the `fields` of SHOWING that it depends on.

const SECTIONS = [summarySection, profilesSection, baselineSection, sizesSection, problemsSection];
const PAPER_WIDTH = 700;  // Pixels. A4 has 718 between usual margins.

// Returns the report's data, with each run linked to its problem and solver.
async function readStudy() {
  const text = atob(document.getElementById("study").textContent), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const data = await new Response(stream).json();
  data.solvers.forEach((solver, place) => solver.place = place);
  data.problems.forEach(problem => problem.runs = new Map());
  for (const run of data.runs) {
    Object.assign(run, {problem: data.problems[run.problem], solver: data.solvers[run.solver]});
    run.problem.runs.set(run.solver, run);
  }
  return {...data, families: distinct(data.problems.map(problem => problem.family)).length};
}

function layOut(sections) {
  const frame = ({id, title, introduction, controls}) => html("section", {id},
    html("h2", {"data-key": id, tabindex: -1}, title), html("p", {class: "selection"}), note(introduction ?? ""),
    html("div", {class: "controls"}, controls?.()), html("div", {class: "drawn"}));
  const links = sections.map(({id, title}) => selectionLink({section: id}, title));
  refreshers.push(() => links.forEach((link, i) => link.href = `#${selectionAsQuery({section: sections[i].id})}`));
  document.getElementById("without-script")?.remove();
  document.body.classList.add("report");
  document.getElementById("report")
    .replaceChildren(html("p", {id: "notice", role: "alert"}), html("nav", {}, links), selectionPanel(), ...sections.map(frame), problemDialog());
}

// Returns a function that draws the page, and works out again only what has changed.
function painter(sections) {
  const drawnFor = new Map();
  const hasChanged = (part, state) => drawnFor.get(part) !== drawnFor.set(part, state).get(part);
  const stateOf = fields => JSON.stringify(fields.map(field => selection[field]));
  let view;
  return isOnPaper => {
    if (hasChanged("view", stateOf(SELECTING))) view = currentView();
    refreshers.forEach(refresh => refresh(view));
    const width = isOnPaper ? PAPER_WIDTH : document.getElementById("report").clientWidth;
    const words = selectionWords(view);
    for (const section of sections) {
      if (!hasChanged(section, `${width} ${isOnPaper} ${stateOf([...SELECTING, ...section.fields ?? []])}`)) continue;
      const element = document.getElementById(section.id);
      const drawing = view.entries.length ? section.draw(view, width, isOnPaper) : note("No run fits this selection.");
      element.querySelector(".selection").textContent = words;
      element.querySelector(".drawn").replaceChildren(html("div", {}, drawing));
    }
    drawProblem(document.querySelector("dialog"), view, isOnPaper ? PAPER_WIDTH : null);
  };
}

async function main() {
  study = await readStudy();
  const first = followAddress(true);
  const sections = SECTIONS.filter(section => section.isWanted?.() ?? true), paint = painter(sections);
  const repaint = () => keepingPlace(() => paint(false));
  const arrive = ({section, notice}) => {
    document.getElementById("notice").textContent = notice;
    repaint();
    if (notice) scrollTo(0, 0);
    else if (sections.some(({id}) => id === section)) goTo(section);
  };
  layOut(sections);
  managePanel(document.getElementById("controls"));
  arrive(first);
  addEventListener("selection", repaint);
  addEventListener("resize", repaint);
  addEventListener("popstate", () => arrive(followAddress(false)));
  addEventListener("beforeprint", () => paint(true));
  addEventListener("afterprint", () => paint(false));
}

main();
