// Draws the timeline of the links into the picked satellite: a row for each sender, coloured by why the link was down.
"use strict";

// Geometry and choice are dull, since they are no failure of the radio.
const CAUSE_INKS = {
  up: "#7cc99e", range: "#cfd6e1", blocked: "#9aa7bd", "not-chosen": "#e6e0cf", left: "#5b6779",
  fault: "#c2372e", loss: "#e8890c", interference: "#8e44ad", channel: "#2563c9", queue: "#0b8a9c", corrupt: "#c2255c",
};

// Returns a map from each sender to its spans of { from, to, code }.
function linkSpans(history, receiver) {
  const spans = new Map();
  for (let event = history.starts[receiver]; event < history.starts[receiver + 1]; event++) {
    const sender = history.senders[event], from = history.times[event];
    if (!spans.has(sender)) spans.set(sender, []);
    const own = spans.get(sender);
    if (own.length) own.at(-1).to = from;
    own.push({ from, to: Math.max(history.until[receiver], from), code: history.codes[event] });
  }
  return spans;
}

function showLinkHistory(flight, picked) {
  const figure = document.getElementById("link-history"), history = flight.linkHistory;
  figure.hidden = !history || picked < 0;
  if (figure.hidden) return;
  const rows = [...linkSpans(history, picked)].sort(([first], [second]) => first - second);
  const traces = history.causes.map((cause, code) => {
    const own = rows.flatMap(([, spans], row) => spans.filter((span) => span.code === code).map((span) => ({ ...span, row })));
    return {
      mode: "lines", name: code ? `down: ${cause}` : cause, line: { color: CAUSE_INKS[cause] ?? "#b8860b", width: 10 },
      x: own.flatMap(({ from, to }) => [from / flight.unit.seconds, to / flight.unit.seconds, null]),
      y: own.flatMap(({ row }) => [row, row, null]),
    };
  }).filter(({ x }) => x.length);
  const end = flight.times.at(-1), until = history.until[picked], heard = history.heard[picked];
  figure.querySelector("figcaption").textContent = [
    heard ? `Links into ${flight.names[picked]}` : `${flight.names[picked]} heard no one`,
    heard > rows.length && `${rows.length} of its ${heard} senders, chosen for faults and then for time up`,
    heard && until < end && `recorded until ${flight.sayTime(until)}`,
  ].filter(Boolean).join("; ");
  const senderName = (sender) => {
    const place = flight.numbers.indexOf(sender);
    return place < 0 ? String(sender) : asPlotlyText(flight.names[place].slice(0, 24));
  };
  const plot = figure.querySelector("div"), height = 110 + 16 * rows.length;
  plot.style.height = `${height}px`;
  charts.draw(plot, traces, {
    showlegend: true, height,
    xaxis: { title: { text: `Time, ${flight.unit.name}` }, range: [0, end / flight.unit.seconds] },
    yaxis: {
      title: { text: "Sender" }, range: [rows.length - 0.5, -0.5], zeroline: false,
      tickvals: rows.map((_, row) => row), ticktext: rows.map(([sender]) => senderName(sender)),
    },
  });
}
