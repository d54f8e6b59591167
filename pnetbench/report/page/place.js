// Keeping the reader's place while the page is drawn again.
//
// Elements are replaced, so each is found again by its `data-key`.

const keyed = key => key && document.querySelector(`[data-key="${CSS.escape(key)}"]`);
const topOf = element => element.getBoundingClientRect().top;

// Runs `change`, and then puts back the focus and the line that was being read.
function keepingPlace(change) {
  const focused = document.activeElement, restorers = [placeOnPage(), placeInLines()];
  change();
  restorers.forEach(restore => restore());
  if (!focused.isConnected) keyed(focused.dataset.key)?.focus({preventScroll: true});
}

// Returns a function that says how far the first of these elements that still exists has moved.
function follower(elements, positionOf) {
  const marks = elements.map(element => ({element, position: positionOf(element)}));
  return () => {
    for (const {element, position} of marks) {
      const now = element.isConnected ? element : keyed(element.dataset.key);
      if (now) return positionOf(now) - position;
    }
    return 0;
  };
}

// A control of a section holds the place while it is being used, and otherwise the first line in sight.
function placeOnPage() {
  const bar = document.querySelector("#controls summary").offsetHeight;
  if (topOf(document.getElementById("summary")) > bar) return () => {};
  const isInSight = element => element && topOf(element) >= bar && topOf(element) < innerHeight;
  const control = document.activeElement.closest("section .controls, section .lines");
  const lines = [...document.querySelectorAll("section [data-key]:not(.lines *)")];
  const below = lines.filter(line => topOf(line) >= bar), above = lines.filter(line => topOf(line) < bar).reverse();
  const shift = follower([...[control].filter(isInSight), ...below, ...above], topOf);
  return () => scrollBy(0, shift());
}

// The table of problems scrolls in a box of its own. In another order, it starts from its top.
function placeInLines() {
  const box = keyed("lines");
  if (!box?.scrollLeft && !box?.scrollTop) return () => {};
  const {scrollLeft, scrollTop} = box, headings = box.querySelector("th").getBoundingClientRect().bottom;
  const inSight = scrollTop > 0 ? [...box.querySelectorAll("tbody a")].filter(link => topOf(link) >= headings) : [];
  const shift = follower(inSight, link => topOf(link) - topOf(keyed("lines")));
  return () => {
    const now = keyed("lines");
    if (now && now !== box) now.scrollTo(scrollLeft, now.dataset.order === box.dataset.order ? shift() : 0);
  };
}
