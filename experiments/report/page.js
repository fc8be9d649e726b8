// Draws the page's charts: those in sight at once, and the others one by one, so that the page stays live.
"use strict";

(() => {
  const faint = { gridcolor: "#e9edf3", linecolor: "#c5cdd9" };
  const axis = {
    ...faint, zerolinecolor: "#c5cdd9", automargin: true,
    exponentformat: "e", minexponent: 5, separatethousands: true, minorloglabels: "complete",
    title: { standoff: 8 },
  };
  const template = {
    layout: {
      font: { family: "system-ui, sans-serif", size: 12, color: "#465266" },
      colorway: ["#2563c9", "#d9480f", "#14804f", "#8e44ad", "#b8860b", "#0b8a9c", "#c2255c", "#5b6779"],
      margin: { l: 60, r: 16, t: 28, b: 44 },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
      hoverlabel: { namelength: -1 },
      xaxis: axis,
      yaxis: axis,
      polar: { radialaxis: { ...faint, nticks: 4, tickangle: 0, angle: 0 }, angularaxis: faint },
    },
    data: { scatter: [{ line: { width: 1.6 } }], heatmap: [{ colorscale: "Viridis" }] },
  };
  const config = {
    responsive: true, displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetViews", "toImage"]], // none that sends the chart anywhere
  };
  const all = [...document.querySelectorAll(".plot")];
  const waiting = new Set(all);

  function draw(plot) {
    if (!waiting.delete(plot)) return;
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    Plotly.newPlot(plot, data, { template, ...layout }, config);
    plot.dispatchEvent(new Event("drawn", { bubbles: true }));
  }

  function drawNext() {
    const [next] = waiting;
    if (!next) return;
    setTimeout(drawNext, 20);
    draw(next);
  }

  all.filter((plot) => plot.getBoundingClientRect().top < innerHeight).forEach(draw);
  addEventListener("load", () => setTimeout(drawNext, 20));
  addEventListener("beforeprint", () => all.forEach(draw));
})();
