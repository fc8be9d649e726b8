// Runs the playback's controls, and ties them to the charts. Names reach the page only as text.
"use strict";

const player = (() => {
  const element = (id) => document.getElementById(id);
  const flight = new Recording(element("flight").textContent), last = flight.times.length - 1, views = viewsFor(flight);
  const [sky, card, slider, list] = ["sky", "card", "time", "pick"].map(element);
  const linksEach = flight.view === "earth" ? 12 : 6; // with more for each satellite, a web would hide the rest
  const state = {
    moment: flight.opening, view: views[0], picked: -1, zoom: 1, upright: true, slots: true, playing: false,
    links: flight.shape !== "image" && flight.surveys.every(({ total }) => total <= linksEach * flight.count),
  };
  const plots = [];
  let seen = [], animation = 0;

  function change(changes) {
    Object.assign(state, changes);
    const time = flight.times[state.moment], utc = new Date(1000 * (flight.epoch + time)).toISOString();
    element("clock").textContent = `${flight.sayTime(time)} · ${utc.slice(0, 19).replace("T", " ")} UTC`;
    element("play").textContent = state.playing ? "Pause" : "Play";
    element("upright").parentNode.hidden = flight.shape !== "image" || !["ground", "space"].includes(state.view);
    for (const button of element("views").children) button.setAttribute("aria-pressed", button.value === state.view);
    [slider.value, list.value] = [state.moment, state.picked];
    sky.style.cursor = VIEWS[state.view].camera ? "grab" : "crosshair";
    showCard();
    seen = paint(sky, flight, state);
    plots.forEach(placeCursor);
    if ("picked" in changes) {
      plots.forEach(showTrack);
      showLinkHistory(flight, state.picked);
    }
  }

  function showCard() {
    card.hidden = state.picked < 0;
    if (card.hidden) return;
    const satellite = flight.satellites(state.moment).find(({ place }) => place === state.picked);
    const [name, facts, canvas] = card.children, survey = flight.survey(state.moment);
    name.textContent = flight.names[state.picked];
    facts.textContent = (satellite ? [
      `${sayLength(Math.hypot(...flight.inertial(state.moment, satellite.position)) - flight.earthRadius)} up`,
      satellite.slot && `${sayLength(satellite.distance)} from its slot`,
      survey?.total && `Linked to ${survey.pairs.filter((end) => end === state.picked).length} shown`,
      ...satellite.events.map((kind) => kind.name),
    ] : ["No longer flying"]).filter(Boolean).join("\n");
    const painter = new Painter(canvas, [1.4, 1.4], [0, 0], 1, 0);
    if (satellite) painter.body(flight, state.moment, state.picked, VIEWS.attitude.camera, [0, 0]);
  }

  function placeCursor({ plot, cursor }) {
    const { xaxis, yaxis } = plot._fullLayout, across = xaxis.l2p(flight.times[state.moment] / flight.unit.seconds);
    cursor.hidden = across < -1 || across > xaxis._length + 1;
    Object.assign(cursor.style, { left: `${xaxis._offset + across}px`, top: `${yaxis._offset}px`, height: `${yaxis._length}px` });
  }

  function showTrack({ plot, traces, legend }) {
    const { column } = plot.layout.meta;
    if (!column || (state.picked < 0 && plot.data.length === traces.length)) return;
    const picked = [];
    if (state.picked >= 0) {
      const { times: x, least, most } = flight.track(column, state.picked);
      const name = asPlotlyText(flight.names[state.picked].slice(0, 40));
      const ink = flight.count <= 8 ? "#1b2433" : "#e8590c"; // a small fleet's own lines have the colours
      const line = { x, name, mode: "lines", legendgroup: "picked", line: { color: ink, width: 1.2 } };
      picked.push({ ...line, y: least, showlegend: false }, { ...line, y: most, fill: "tonexty", fillcolor: `${ink}55` });
    }
    Plotly.react(plot, [...traces, ...picked], { ...plot.layout, showlegend: legend || picked.length > 0 });
  }

  function seek(time) {
    const gaps = flight.times.map((each) => Math.abs(each - time));
    change({ moment: gaps.indexOf(Math.min(...gaps)) });
  }

  // At normal speed a run lasts a minute at most, and shows at least eight moments a second.
  function play(playing) {
    cancelAnimationFrame(animation);
    change({ playing, moment: playing && state.moment === last ? 0 : state.moment });
    let before = null, owed = 0;
    const step = (now) => {
      owed += Math.min(now - (before ?? now), 250) / 1000 * Math.max(last / 60, 8) * element("speed").value;
      before = now;
      const moment = Math.min(state.moment + Math.floor(owed), last);
      if (owed >= 1) change({ moment, playing: moment < last });
      owed %= 1;
      if (state.playing) animation = requestAnimationFrame(step);
    };
    if (playing) animation = requestAnimationFrame(step);
  }

  function watchPointer() {
    let travel = null;
    sky.onpointerdown = (event) => {
      travel = 0;
      sky.setPointerCapture(event.pointerId);
    };
    sky.onpointercancel = () => (travel = null);
    sky.onpointermove = ({ movementX, movementY }) => {
      if (travel === null) return;
      travel += Math.hypot(movementX, movementY);
      const { camera } = VIEWS[state.view];
      if (!camera) return;
      camera.yaw += movementX / 150;
      camera.tilt = Math.min(Math.max(camera.tilt + movementY / 150, 0), Math.PI);
      change({});
    };
    sky.onpointerup = ({ offsetX, offsetY }) => {
      const gap = ({ pixel }) => Math.hypot(pixel[0] - offsetX, pixel[1] - offsetY);
      const [nearest] = seen.filter((satellite) => gap(satellite) < (state.view === "attitude" ? 120 : 16)).sort((a, b) => gap(a) - gap(b));
      if (travel !== null && travel < 5) change({ picked: nearest?.place ?? -1 });
      travel = null;
    };
    const zoomBy = (factor) => change({ zoom: Math.min(Math.max(state.zoom * factor, 1 / 64), 1024) });
    sky.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return; // a pinch arrives as this too; a plain wheel scrolls the page
      event.preventDefault();
      zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15);
    }, { passive: false });
    element("in").onclick = () => zoomBy(2);
    element("out").onclick = () => zoomBy(0.5);
  }

  // Shows the opening view alone, beside two moments on the way to it.
  function poseForPicture() {
    document.body.classList.add("picture");
    Object.assign(state, { links: false, dated: true });
    for (const share of [0.4, 0.8]) {
      const canvas = element("stage").appendChild(Object.assign(document.createElement("canvas"), { className: "earlier" }));
      const wanted = Math.round(share * flight.arrival), moment = flight.legible.findLast((other) => other <= wanted) ?? wanted;
      new ResizeObserver(() => paint(canvas, flight, { ...state, moment, small: true })).observe(canvas);
    }
  }

  for (const view of views) {
    const button = Object.assign(document.createElement("button"), { value: view, textContent: VIEWS[view].label });
    button.onclick = () => change({ view, zoom: 1 });
    element("views").append(button);
  }
  list.append(...flight.names.map((name, place) => new Option(`${flight.numbers[place]}: ${name}`, place)));
  list.onchange = () => change({ picked: Number(list.value) });
  slider.max = last;
  slider.oninput = () => change({ moment: Number(slider.value) });
  element("play").onclick = () => play(!state.playing);
  for (const name of ["upright", "slots", "links"]) element(name).onchange = ({ target }) => change({ [name]: target.checked });
  element("links").checked = state.links;
  element("slots").parentNode.hidden = !flight.errors;
  element("links").parentNode.hidden = !flight.surveys.some((survey) => survey.total);
  if (flight.shape === "image") VIEWS.space.camera = { yaw: -0.25, tilt: 0.6 }; // from below, where text reads rightly
  if (location.hash === "#picture") poseForPicture();
  watchPointer();

  document.addEventListener("drawn", ({ target: plot }) => {
    if (!plot.layout.meta) return;
    const cursor = Object.assign(document.createElement("div"), { className: "cursor" });
    const tied = { plot, cursor, traces: [...plot.data], legend: plot.layout.showlegend };
    plot.append(cursor);
    plot.on("plotly_click", ({ points }) => seek(points[0].x * flight.unit.seconds));
    plot.on("plotly_afterplot", () => placeCursor(tied));
    plots.push(tied);
    placeCursor(tied);
    showTrack(tied);
  });
  new ResizeObserver(() => change({})).observe(sky);
  change({});
  return { flight, state, seen: () => seen };
})();
