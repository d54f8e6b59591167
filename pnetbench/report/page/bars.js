// Two solvers as a bar for each problem, which the pointer, a tap or the arrow keys can ask about.

// A bar is {power, words, link}. `power` is log₂ of the rival's cost over the baseline's, and is
// infinite where one failed. The bars come sorted by it.
function barPlot(frame, bars, {rival, baseline}) {
  const edge = 1 + Math.max(most(bars.map(bar => Math.abs(bar.power)).filter(Number.isFinite)), 0);
  const yAxis = linearAxis(-edge, edge, power => power < 0 ? `÷${tickLabel(2 ** -power)}` : `×${tickLabel(2 ** power)}`);
  const marker = svg("rect", {class: "marker", y: MARGIN.top, height: frame.height - MARGIN.top - MARGIN.bottom});
  const image = plot({...frame, xAxis: linearAxis(0, bars.length), yAxis}, placeOf => {
    const shape = (sign, solver) => {
      const heightOf = ({power}) => sign * Math.min(Math.max(sign * power, 0), edge);
      const corners = bars.map((bar, i) => placeOf({x: i + 1, y: heightOf(bar)}));
      const origin = placeOf({x: 0, y: 0}), moves = corners.map(({x, y}) => `V${y}H${x}`).join("");
      return svg("path", {d: `M${origin.x} ${origin.y}${moves}V${origin.y}Z`, fill: solver.colour, opacity: 0.6});
    };
    return [marker, shape(-1, rival), shape(1, baseline)];
  });
  return [image, barReadout(image, marker, bars, frame.width)];
}

// Returns the line that names the bar in question, and makes the image answer to it.
function barReadout(image, marker, bars, width) {
  const barWidth = (width - MARGIN.left - MARGIN.right) / bars.length;
  const words = html("span", {"aria-live": "polite"}, "Point at a bar, or use the arrow keys. A click or a tap holds it.");
  let place = -1, isHeld = false;  // A held bar stays while the pointer moves to its link.

  function show(wanted) {
    place = Math.min(Math.max(wanted, 0), bars.length - 1);
    words.replaceChildren(bars[place].link(), `: ${bars[place].words}`);
    marker.setAttribute("x", MARGIN.left + place * barWidth - 1);
    marker.setAttribute("width", barWidth + 2);
  }

  function placeUnder(event) {
    const box = image.getBoundingClientRect(), x = (event.clientX - box.left) * width / box.width;
    return Math.floor((x - MARGIN.left) / barWidth);
  }

  function point(event) {
    if (!isHeld || event.buttons) show(placeUnder(event));
  }

  // A second click on the same bar lets it go.
  function hold(event) {
    isHeld = !isHeld || placeUnder(event) !== place;
    show(placeUnder(event));
  }

  function press(event) {
    const wanted = {ArrowLeft: place - 1, ArrowRight: place + 1, Home: 0, End: Infinity}[event.key];
    if (event.key === "Enter") words.querySelector("a")?.click();
    else if (isGiven(wanted)) show(wanted);
    else return;
    event.preventDefault();
  }

  const listeners = {onpointermove: point, onpointerdown: hold, onkeydown: press, onfocus: () => show(place)};
  filled(image, {tabindex: 0, role: "group", "data-key": "bars", ...listeners}, []);
  // A finger covers many bars, so these go from one to the next.
  const stepper = (step, sign, label) =>
    html("button", {type: "button", "aria-label": label, onclick: () => show(place + step)}, sign);
  return html("p", {class: "readout"}, stepper(-1, "‹", "previous bar"), stepper(1, "›", "next bar"), words);
}
