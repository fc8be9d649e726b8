// The timeline of the links into the picked satellite: a row for each sender, coloured by why the link was down.
"use strict";

function showLinkHistory(flight, picked) {
  const figure = document.getElementById("link-history"), history = flight.linkHistory, MOST_ROWS = 40;
  figure.hidden = !history || picked < 0;
  if (figure.hidden) return;
  const spans = new Map(), until = history.until[picked];
  for (let event = history.starts[picked]; event < history.starts[picked + 1]; event++) {
    const sender = history.senders[event], from = history.times[event];
    if (!spans.has(sender)) spans.set(sender, []);
    const own = spans.get(sender);
    if (own.length) own.at(-1).to = from;
    own.push({ from, to: Math.max(until, from), code: history.codes[event] });
  }
  const rows = [...spans].sort((a, b) => b[1].length - a[1].length).slice(0, MOST_ROWS).sort((a, b) => a[0] - b[0]);
  const inks = ["#b9dfc8", "#c2372e", "#e8890c", "#8e44ad", "#2563c9", "#5b6779", "#c2255c", "#0b8a9c", "#b8860b"];
  const traces = history.causes.map((cause, code) => {
    const own = rows.flatMap(([, each], row) => each.filter((span) => span.code === code).map((span) => ({ ...span, row })));
    return {
      mode: "lines", name: code ? `down: ${cause}` : cause, line: { color: inks[code && 1 + (code - 1) % 8], width: 10 },
      x: own.flatMap(({ from, to }) => [from / flight.unit.seconds, to / flight.unit.seconds, null]),
      y: own.flatMap(({ row }) => [row, row, null]),
    };
  }).filter(({ x }) => x.length);
  const end = flight.times.at(-1), plot = figure.querySelector("div");
  figure.querySelector("figcaption").textContent = [
    spans.size ? `Links into ${flight.names[picked]}` : `${flight.names[picked]} heard no one`,
    spans.size > rows.length && `the ${rows.length} of ${spans.size} that changed most`,
    spans.size && until < end && `recorded until ${flight.sayTime(until)}`,
  ].filter(Boolean).join("; ");
  plot.style.height = `${110 + 16 * rows.length}px`;
  charts.draw(plot, traces, {
    showlegend: true, height: 110 + 16 * rows.length,
    xaxis: { title: { text: `Time, ${flight.unit.name}` }, range: [0, end / flight.unit.seconds] },
    yaxis: {
      title: { text: "Sender" }, range: [rows.length - 0.5, -0.5], zeroline: false,
      tickvals: rows.map((_, row) => row), ticktext: rows.map(([sender]) => String(sender)),
    },
  });
}
