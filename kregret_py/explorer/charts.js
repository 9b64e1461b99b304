// Draws the rows, and regret against k. Nothing here needs WebGL.

const figures = JSON.parse(document.getElementById("figures").textContent);
const { columns, rows } = figures;

const COLOURS = [
  "#1f5fd0",
  "#c8500a",
  "#13805b",
  "#9a3fc4",
  "#c22a5b",
  "#0b7f9c",
  "#8a6d00",
  "#56607a",
];
const INK = "#17212f",
  FAINT = "#5b6778",
  GRID = "#edf0f4";
const MOST_DOTS = 2000,
  MOST_LINES = 120,
  MOST_NUMBERED = 20;
const AXIS_SPACING = 105; // pixels; with less room, parallel axes are stacked instead
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false };

const colourOf = (at) => COLOURS[at % COLOURS.length];
const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
// A small regret must not read as none.
const regretText = (regret) =>
  regret === 0
    ? "0%"
    : regret < 0.001
      ? `${Number((100 * regret).toPrecision(1))}%`
      : percent(regret);
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
// Plotly reads tags and entities in its text.
const inert = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const thinned = (list, most) => list.filter((_, at) => at % Math.ceil(list.length / most) === 0);

function direction(column) {
  if (column.hasTarget) return "distance from target";
  if (["date", "time"].includes(column.unit))
    return column.minimize ? "earlier is better" : "later is better";
  return column.minimize ? "lower is better" : "higher is better";
}

// An axis spans the skyline and all but the most extreme of the other rows.
const axes = columns.map((column, j) => {
  const isDrawn = (value) =>
    value !== null && Math.abs(value) < 1e307 && (!column.isLog || value > 0);
  const known = (some) =>
    some
      .map((row) => row.at[j])
      .filter(isDrawn)
      .sort((a, b) => a - b);
  const others = known(figures.sample),
    trim = Math.floor(others.length / 200);
  const values = [...known(rows), ...others.slice(trim, others.length - trim)];
  const low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 1);
  const high = values.reduce((a, b) => Math.max(a, b), low);
  const labels = new Map([...figures.sample, ...rows].map((row) => [row.at[j], row.cells[j]]));
  const isLabelled =
    column.unit === "label" || [labels.get(low), labels.get(high)].join() === "no,yes";
  const straight = column.isLog ? Math.log : (value) => value;
  const [worst, best] = column.minimize ? [high, low] : [low, high];
  const clamped = (row) => Math.min(Math.max(row.at[j] ?? worst, low), high);
  const height = (row) =>
    low === high
      ? 0.5
      : (straight(clamped(row)) - straight(worst)) / (straight(best) - straight(worst));
  const holds = (row) => row.at[j] === null || row.at[j] === clamped(row);
  return { ...column, low, high, worst, best, labels, isLabelled, clamped, height, holds };
});

function tickText(axis, value) {
  if (axis.isLabelled) return inert(shortened(axis.labels.get(value) ?? "", 14));
  if (axis.unit === "date")
    return new Date(1000 * value).toJSON()?.slice(0, axis.high - axis.low < 2e5 ? 16 : 10) ?? "";
  if (axis.unit === "time")
    return new Date(1000 * value).toJSON().slice(11, axis.high - axis.low < 600 ? 19 : 16);
  const spans =
    axis.unit === "duration"
      ? [
          [86400, " d"],
          [3600, " h"],
          [60, " min"],
          [1, " s"],
        ]
      : [];
  const [size, suffix] = spans.find(([size]) => Math.abs(value) >= 2 * size) ?? [1, ""];
  return (
    Number((value / size).toPrecision(4)).toLocaleString("en", {
      useGrouping: "min2",
      maximumSignificantDigits: 4,
    }) + suffix
  );
}

function hoverText(row) {
  const lines = columns.map((column, j) => inert(`${column.name}: ${row.cells[j]}`));
  return [`<b>${inert(row.name)}</b>`, ...lines.slice(0, 12)].join("<br>");
}

function layoutWith(rest) {
  const font = { family: "system-ui, sans-serif", size: 12, color: FAINT };
  const hoverlabel = { bgcolor: "white", bordercolor: FAINT, font: { color: INK }, align: "left" };
  return { font, hoverlabel, showlegend: false, hovermode: "closest", dragmode: false, ...rest };
}

// A view says where a row's points lie, and gives the layout around them.
function scatterView() {
  const place = (row, j) => axes[j].clamped(row) * (axes[j].unit === "date" ? 1000 : 1);
  const [xaxis, yaxis] = axes.map((axis) => {
    const title = {
      text: `<b>${inert(shortened(axis.name, 28))}</b> (${direction(axis)})`,
      font: { size: 13 },
      standoff: 8,
    };
    const type = axis.unit === "date" ? "date" : axis.isLog ? "log" : "linear";
    const quarters = [0, 1, 2, 3, 4].map((step) => axis.low + (step * (axis.high - axis.low)) / 4);
    const tickvals = {
      label: thinned(
        [...axis.labels.keys()].filter((at) => at !== null).sort((a, b) => a - b),
        10,
      ),
      duration: quarters,
      time: quarters,
    }[axis.isLabelled ? "label" : axis.unit];
    const ticks = tickvals
      ? { tickvals, ticktext: tickvals.map((value) => tickText(axis, value)) }
      : {};
    return {
      title,
      type,
      ...ticks,
      minorloglabels: "complete",
      gridcolor: GRID,
      zeroline: false,
      automargin: true,
      fixedrange: true,
    };
  });
  const layout = { xaxis, yaxis, height: 400, margin: { l: 10, r: 10, t: 10, b: 10 } };
  return { layout, isLines: false, pointsOf: (row) => [[place(row, 0), place(row, 1)]] };
}

function parallelView(width) {
  const isStacked = width < AXIS_SPACING * axes.length;
  const turned = (along, up) => (isStacked ? [up, -along] : [along, up]);
  const note = (along, up, text, shift) => {
    const [x, y] = turned(along, up);
    return { x, y, text, showarrow: false, bgcolor: "rgba(255, 255, 255, 0.85)", ...shift };
  };
  const annotations = axes.flatMap((axis, j) => {
    const name = inert(shortened(axis.name, isStacked ? 24 : Math.floor(width / axes.length / 9)));
    const title = `<b>${name}</b>${axis.hasTarget ? " ±" : ""}`,
      font = { size: 13, color: INK };
    const [worst, best] = [axis.worst, axis.best].map((value) => tickText(axis, value));
    return isStacked
      ? [
          note(j, 0.5, title, { yshift: 21, font }),
          note(j, 0, worst, { yshift: 21, xanchor: "left" }),
          note(j, 1, best, { yshift: 21, xanchor: "right" }),
        ]
      : [
          note(j, 1, title, { yshift: 40, font }),
          note(j, 0, worst, { yshift: -20 }),
          note(j, 1, best, { yshift: 21 }),
        ];
  });
  annotations.push(
    isStacked
      ? note(axes.length - 1, 1, "better →", { yshift: -24, xanchor: "right" })
      : note(0, 0.5, "better →", { xshift: -26, textangle: -90 }),
  );
  const shapes = axes.map((_, j) => {
    const [[x0, y0], [x1, y1]] = [turned(j, 0), turned(j, 1)];
    return { type: "line", x0, y0, x1, y1, layer: "below", line: { color: "#9aa5b4", width: 1 } };
  });
  const [from, to] = [turned(-0.01, -0.01), turned(axes.length - 0.99, 1.01)];
  const [xaxis, yaxis] = [0, 1].map((at) => ({
    range: [from[at], to[at]].sort((a, b) => a - b),
    visible: false,
    fixedrange: true,
  }));
  const margin = isStacked ? { l: 12, r: 12, t: 38, b: 38 } : { l: 56, r: 56, t: 54, b: 32 };
  const layout = {
    xaxis,
    yaxis,
    margin,
    shapes,
    annotations,
    height: isStacked ? 20 + 84 * axes.length : 220 + 60 * axes.length,
  };
  return {
    layout,
    isLines: true,
    pointsOf: (row) => axes.map((axis, j) => turned(j, axis.height(row))),
  };
}

function trace(view, some, style) {
  const x = [],
    y = [],
    hovertext = [];
  for (const row of some) {
    const text = hoverText(row);
    for (const point of [...view.pointsOf(row), ...(view.isLines ? [[null, null]] : [])]) {
      (x.push(point[0]), y.push(point[1]), hovertext.push(text));
    }
  }
  return {
    x,
    y,
    hovertext,
    hoverinfo: "text",
    mode: view.isLines ? "lines+markers" : "markers",
    cliponaxis: false,
    ...style,
  };
}

function drawRows(element, list, favourite, bestPick) {
  const view = axes.length === 2 ? scatterView() : parallelView(element.clientWidth);
  const most = view.isLines ? MOST_LINES : MOST_DOTS;
  const crowd = (some, color, size, opacity) =>
    trace(view, thinned(some, most), {
      line: { color, width: 1 },
      marker: { color, size },
      opacity: view.isLines ? opacity : 1,
      ...(view.isLines && axes.length > 1 ? { mode: "lines" } : {}),
    });
  const picks = list.rows.map((row) => rows[row]);
  const numbered = picks.slice(0, MOST_NUMBERED).map((row, at) =>
    trace(view, [row], {
      name: "pick",
      mode: view.isLines ? "lines+markers+text" : "markers+text",
      text: `${at + 1}`,
      textfont: { color: "white", size: 11, weight: 700 },
      line: { color: colourOf(at), width: at === bestPick ? 5 : 2.5 },
      marker: { color: colourOf(at), size: 19, line: { color: "white", width: 1 } },
    }),
  );
  const ring = trace(view, favourite ? [favourite] : [], {
    name: "favourite",
    line: { color: INK, width: 2, dash: "dot" },
    marker: { color: INK, size: 25, symbol: "circle-open", line: { width: 2 } },
  });
  const traces = [
    crowd(
      figures.sample.filter((row) => axes.every((axis) => axis.holds(row))),
      "#d5dae1",
      5,
      0.6,
    ),
    crowd(
      figures.skyline.map((row) => rows[row]),
      "#7f93b2",
      7,
      0.4,
    ),
    crowd(picks.slice(MOST_NUMBERED), COLOURS[0], 9, 1),
    ...numbered.reverse(),
    ring,
  ];
  element.style.height = `${view.layout.height}px`;
  Plotly.react(element, traces, layoutWith(view.layout), CONFIG);
}

function drawCurve(element, current) {
  const { lists } = figures,
    isCurrent = lists.map((list) => list === current);
  const curve = {
    x: lists.map((list) => list.k),
    y: lists.map((list) => list.regret),
    mode: "lines+markers+text",
    textposition: "top right",
    cliponaxis: false,
    hoverinfo: "text",
    text: lists.map((list) => (list === current ? `<b>${regretText(list.regret)}</b>` : "")),
    hovertext: lists.map((list) => `k = ${list.k}: ${regretText(list.regret)}`),
    textfont: { color: INK, size: 13 },
    line: { color: COLOURS[0], width: 2 },
    marker: {
      size: isCurrent.map((is) => (is ? 14 : 9)),
      color: isCurrent.map((is) => (is ? COLOURS[0] : "white")),
      line: { color: COLOURS[0], width: 2 },
      opacity: 1,
    },
  };
  const axis = {
    gridcolor: GRID,
    zerolinecolor: GRID,
    ticklabelstandoff: 8,
    fixedrange: true,
    automargin: true,
  };
  const xaxis = {
    ...axis,
    title: { text: "rows in the list (k)", standoff: 6 },
    dtick: lists.at(-1).k <= 16 ? 1 : undefined,
  };
  const yaxis = { ...axis, tickformat: "~%", rangemode: "tozero" };
  return Plotly.react(
    element,
    [curve],
    layoutWith({ xaxis, yaxis, hovermode: "x", margin: { l: 10, r: 24, t: 16, b: 10 } }),
    CONFIG,
  );
}
