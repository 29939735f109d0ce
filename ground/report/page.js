"use strict";

const AXIS = {
  gridcolor: "rgba(28, 37, 54, 0.08)",
  zeroline: false,
  zerolinecolor: "rgba(28, 37, 54, 0.25)",
  tickfont: { size: 11 },
  title: { font: { size: 12 }, standoff: 6 },
};

const TEMPLATE = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#465267" },
    colorway: ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"],
    // Fixed side margins keep linked time axes in line down the page.
    margin: { l: 76, r: 14, t: 8, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", bgcolor: "rgba(0,0,0,0)" },
    hoverlabel: { namelength: -1 },
    // On a touch screen a drag scrolls the page until the zoom button is pressed.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: { ...AXIS, showline: true, linecolor: "#b4bdca", ticks: "outside", ticklen: 4, tickcolor: "#b4bdca" },
    yaxis: { ...AXIS, ticklabelstandoff: 3 },
  },
};

// The buttons are listed, so that none that uploads a chart can appear.
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

const drawn = [];

function sameRange(a, b) {
  return a[0] === b[0] && a[1] === b[1];
}

function follow(leader, chart) {
  const range = leader.layout.xaxis.range;
  if (chart.dataset.zoom === leader.dataset.zoom && !sameRange(range, chart.layout.xaxis.range)) {
    // Unlike relayout, update raises no relayout event, so followers never lead.
    Plotly.update(chart, {}, { "xaxis.range": [...range] });
  }
}

async function draw(chart) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  // The dots of a dense cloud are too small to show their colour in a legend.
  if (data.every((trace) => trace.mode === "markers")) layout.legend = { itemsizing: "constant", ...layout.legend };
  await Plotly.newPlot(chart, data, { template: TEMPLATE, ...layout }, CONFIG);
  if (chart.dataset.zoom) {
    const leader = drawn.find((other) => other.dataset.zoom === chart.dataset.zoom);
    if (leader) follow(leader, chart);
    chart.on("plotly_relayout", () => drawn.forEach((other) => follow(chart, other)));
  }
  drawn.push(chart);
}

(async () => {
  for (const chart of document.querySelectorAll(".chart")) {
    await draw(chart).catch(console.error);
    // Let the browser paint, so that the top of the page can be read at once.
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";
})();
