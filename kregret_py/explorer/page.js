// The sliders, the tables and the sentences. A user's text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const joined = (words) => new Intl.ListFormat("en-GB").format(words);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const TIE = 1e-7;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

let list = figures.lists.find((some) => some.isAsked);
const sliders = columns.map(() =>
  make("input", { type: "range", min: 0, max: 100, step: "any", oninput: showViewer }),
);
const shares = columns.map(() => make("output"));

function setWeights(weights) {
  weights.forEach((weight, j) => (sliders[j].value = (100 * weight) / sum(weights)));
  showViewer();
}

// The favourite in the whole table, the place in the list of the best pick, and the regret.
function judge(weights) {
  const scores = figures.utilities.map((utilities) =>
    sum(utilities.map((utility, j) => utility * weights[j])),
  );
  const bestOf = (some) => some.reduce((best, score, at) => (score > some[best] ? at : best), 0);
  const top = bestOf(scores),
    pick = bestOf(list.rows.map((row) => scores[row]));
  const regret = scores[top] > 0 ? 1 - scores[list.rows[pick]] / scores[top] : 0;
  return regret > TIE
    ? { favourite: top, pick, regret }
    : { favourite: list.rows[pick], pick, regret: 0 };
}

function named(row) {
  const at = list.rows.indexOf(row);
  const rank =
    at < 0
      ? []
      : [make("span", { className: "rank", style: `background: ${colourOf(at)}` }, `${at + 1}`)];
  return make(
    "span",
    { className: "named" },
    ...rank,
    make("span", { className: "name" }, rows[row].name),
  );
}

function meaningOf(regret) {
  if (regret === 0) return "regret: their favourite is on the list.";
  if (!figures.hasWeights) return "regret: the pick falls this far short in its weakest column.";
  if (figures.isNarrowed && regret > list.regret + TIE)
    return "regret, but your options do not count this viewer.";
  const worst =
    regret > list.regret - TIE
      ? ` Nobody ${figures.isNarrowed ? "who counts " : ""}loses more.`
      : "";
  return `regret: their best pick scores this much less than their favourite.${worst}`;
}

function showViewer() {
  const values = sliders.map((slider) => slider.valueAsNumber);
  const weights = values.map((value) => (sum(values) ? value / sum(values) : 1 / values.length));
  weights.forEach((weight, j) => (shares[j].value = percent(weight, 0)));
  const { favourite, pick, regret } = figures.hasWeights
    ? judge(weights)
    : { favourite: list.rows[0], pick: 0, regret: list.regret, ...list.worst };
  const pair = [favourite, list.rows[pick]];
  byId("duel").replaceChildren(
    make(
      "tr",
      {},
      ...["", "Their favourite", "Their best pick"].map((title) => make("th", {}, title)),
    ),
    make(
      "tr",
      { className: "names" },
      make("th"),
      ...pair.map((row) => make("td", {}, named(row))),
    ),
    ...columns.map((column, j) =>
      make(
        "tr",
        {},
        make("th", {}, column.name),
        ...pair.map((row) => make("td", {}, rows[row].cells[j])),
      ),
    ),
  );
  byId("regret").textContent = regretText(regret);
  byId("regret").dataset.exact = regret;
  byId("meaning").textContent = meaningOf(regret);
  [...byId("picks").rows].forEach((line, at) => line.classList.toggle("current", at === pick + 1));
  redraw(favourite, pick);
}

// However fast a slider moves, the chart is drawn once a frame, and only if it has changed.
let nextFrame, drawn;
function redraw(favourite, pick) {
  const wanted = `${[list.k, favourite, pick, innerWidth]}`;
  if (wanted === drawn) return;
  drawn = wanted;
  cancelAnimationFrame(nextFrame);
  nextFrame = requestAnimationFrame(() => drawRows(byId("chart"), list, rows[favourite], pick));
}

function pickLine(row, at) {
  const { share, typical, bestIn } = list.picks[at];
  const cell = (title, ...content) => {
    const element = make("td", {}, ...content);
    element.dataset.title = title;
    return element;
  };
  const bar = make("span", {
    className: "bar",
    style: `width: ${110 * share}px; background: ${colourOf(at)}`,
  });
  const line = make(
    "tr",
    {},
    make("td", {}, named(row)),
    ...columns.map((column, j) => cell(column.name, rows[row].cells[j])),
    cell("first choice of", bar, make("span", { className: "share" }, percent(share, 0))),
    cell("best in", ...(bestIn.length ? [bestIn.join(", ")] : [])),
  );
  if (typical) {
    const show = () => (
      setWeights(typical),
      byId("viewer").scrollIntoView({ behavior: "smooth", block: "nearest" })
    );
    Object.assign(line, {
      tabIndex: 0,
      onclick: show,
      onkeydown: (event) => event.key === "Enter" && show(),
    });
  }
  return line;
}

function promise() {
  const [before, figure, ...after] = list.promise.split(/(?<=at most )([\d.]+%)/);
  return figure ? [before, make("strong", { id: "bound" }, figure), after.join("")] : [before];
}

function showList(chosen) {
  list = chosen;
  const usable = figures.rowsRead - figures.rowsSkipped;
  document.title = byId("title").textContent =
    `${counted(list.rows.length, "row")} out of ${usable.toLocaleString("en")} in ${figures.title}`;
  byId("promise").replaceChildren(...promise());
  const titles = [
    figures.label,
    ...columns.map((column) => column.name),
    "First choice of",
    "Best on the list in",
  ];
  byId("picks").replaceChildren(
    make("tr", {}, ...titles.map((title) => make("th", {}, title))),
    ...list.rows.map(pickLine),
  );
  byId("advice").hidden = !list.advice.length;
  byId("advice").lastElementChild.replaceChildren(
    ...list.advice.map(({ column, problem, try: options }) =>
      make(
        "li",
        {},
        make("strong", {}, column === null ? "" : `${column}: `),
        `${problem}. Try the options`,
        make("pre", {}, options),
      ),
    ),
  );
  byId("statement").textContent = list.statement;
  byId("worst").disabled = !list.worst;
  byId("k").selectedIndex = figures.lists.indexOf(list);
  showViewer();
  return drawCurve(byId("curve"), list);
}

byId("sliders").append(
  ...columns.map((column, j) =>
    make(
      "label",
      { title: direction(column) },
      make("span", {}, column.name),
      sliders[j],
      shares[j],
    ),
  ),
);
const lowered = columns.filter((column) => direction(column) === "lower is better");
if (lowered.length)
  byId("viewer-help").append(` Lower is better in ${joined(lowered.map(({ name }) => name))}.`);
byId("worst").onclick = () => setWeights(list.worst.weights);
byId("even").onclick = () => setWeights(columns.map(() => 1));
byId("k").append(...figures.lists.map((some) => make("option", {}, `${some.k}`)));
byId("k").onchange = () => showList(figures.lists[byId("k").selectedIndex]);
byId("skyline-key").textContent =
  `skyline: ${counted(figures.skylineRows, "row")} that no other beats`;
byId("list-help").textContent =
  "Each viewer takes their first choice from the list. The shares count every kind of viewer alike." +
  (figures.hasWeights ? " Select a row to meet its typical viewer." : "");
byId("counts").textContent = [
  `Made by kregret from ${counted(figures.rowsRead, "row")}.`,
  figures.rowsSkipped
    ? `${counted(figures.rowsSkipped, "row")} with a missing value left out.`
    : "",
  figures.rowsRead - figures.rowsSkipped >
  Math.min(figures.sample.length, columns.length === 2 ? MOST_DOTS : MOST_LINES)
    ? "Behind the picks, the chart draws a sample."
    : "",
  figures.isSkylineWhole
    ? ""
    : `The sliders search the ${counted(figures.skyline.length, "skyline row")} likeliest to be a favourite, so they can ` +
      "slightly understate a viewer's regret. The list's regret and the worst-served viewer are exact.",
].join(" ");
if (!figures.hasWeights) {
  byId("viewer").firstElementChild.textContent = "The worst-served viewer";
  byId("viewer-help").textContent =
    'Under "tastes": "any" there are no weights: any row may be someone\'s favourite.';
  byId("sliders").hidden = byId("worst").parentElement.hidden = true;
}
addEventListener("resize", showViewer);

showList(list).then((curve) =>
  curve.on("plotly_click", ({ points }) => showList(figures.lists[points[0].pointIndex])),
);
// Where options narrow the viewers, equal weights may not be among them.
const isKnown = figures.isNarrowed && list.picks.some(({ typical }) => typical);
setWeights(
  columns.map((_, j) =>
    isKnown ? sum(list.picks.map(({ share, typical }) => share * (typical?.[j] ?? 0))) : 1,
  ),
);
