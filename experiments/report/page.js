// Draws the page's charts: those in sight at once, and the others one by one, so that the page stays live.
"use strict";

const charts = (() => {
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
  const plain = (html) => Object.assign(document.createElement("textarea"), { innerHTML: html ?? "" }).value;
  const fileName = (plot) => plot.closest("figure").querySelector("figcaption").textContent.replace(/\W+/g, "-").toLowerCase();

  // Writes a row for each point that is drawn. Text that a spreadsheet would take for a formula is marked as text.
  function asCsv(plot) {
    const cell = (value) => {
      if (typeof value !== "string") return Number.isFinite(value) ? value : "";
      return `"${plain(value).replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
    };
    const titles = ["xaxis", "yaxis"].map((axis) => plot.layout[axis]?.title?.text || axis[0]), surface = plot._fullData.some(({ z }) => z);
    const rows = plot._fullData.flatMap(({ name, x, y, z, theta, r }) => {
      const [first, second] = [[...(x ?? theta ?? [])], [...(y ?? r ?? [])]];
      if (z?.[0]?.length) return [...z].flatMap((row, down) => [...row].map((value, across) => [name, first[across], second[down], value]));
      return first.map((value, point) => [name, value, second[point], ...(surface ? [z?.[point]] : [])]);
    });
    return [["series", ...titles, ...(surface ? ["z"] : [])], ...rows].map((row) => row.map(cell).join(",")).join("\r\n");
  }

  const saveAsSvg = {
    name: "svg", title: "Save as SVG", icon: Plotly.Icons.camera,
    click: (plot) => Plotly.downloadImage(plot, { format: "svg", filename: fileName(plot), width: plot.clientWidth, height: plot.clientHeight }),
  };
  const saveAsCsv = {
    name: "csv", title: "Save the data as CSV", icon: Plotly.Icons.disk,
    click(plot) {
      const href = URL.createObjectURL(new Blob(["\ufeff", asCsv(plot)], { type: "text/csv" }));
      Object.assign(document.createElement("a"), { href, download: `${fileName(plot)}.csv` }).click();
    },
  };
  const config = {
    responsive: true, displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetViews", saveAsSvg, saveAsCsv]], // none that sends the chart anywhere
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
  return { asCsv, draw: (plot, data, layout) => Plotly.react(plot, data, { template, ...layout }, config) };
})();
