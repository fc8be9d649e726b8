// Draws on a 2D canvas, so that the playback needs no WebGL. Points are in a view's units unless said otherwise.
"use strict";

const INKS = {
  placed: "#ffe3a1", moving: "#6fb1ff", free: "#c9d3e6", fault: "#ff5d5d", event: "#d68cff", picked: "#ff8a3d",
  slot: "#7f90b3", link: "#4fd1c5", text: "#9fb0cf", grid: "#7f90b333", name: "#eef3ff", night: "#0a1020",
};

class Painter {
  // Clears the canvas, and fits the half width and half height around `centre` inside the margins.
  constructor(canvas, half, centre, zoom, margin) {
    const ratio = devicePixelRatio;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [this.width * ratio, this.height * ratio];
    this.pen = canvas.getContext("2d");
    this.pen.scale(ratio, ratio);
    this.pen.font = "12px system-ui, sans-serif";
    this.pen.textBaseline = "middle";
    this.centre = centre;
    this.scale = zoom * Math.max(Math.min((this.width / 2 - margin) / half[0], (this.height / 2 - 1.5 * margin) / half[1]), 1e-12);
  }

  pixel([right, down]) {
    return [this.width / 2 + this.scale * (right - this.centre[0]), this.height / 2 + this.scale * (down - this.centre[1])];
  }

  // A null lifts the pen.
  #trace(points) {
    this.pen.beginPath();
    points.forEach((point, index) => point && this.pen[points[index - 1] ? "lineTo" : "moveTo"](...this.pixel(point)));
  }

  path(points, ink = INKS.grid, width = 1) {
    this.#trace(points);
    Object.assign(this.pen, { strokeStyle: ink, lineWidth: width }).stroke();
  }

  area(points, ink) {
    this.#trace(points);
    Object.assign(this.pen, { fillStyle: ink }).fill();
  }

  // This takes pixels, as `ring`, `glow` and `text` do.
  dot([x, y], radius, ink) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(this.pen, { fillStyle: ink }).fill();
  }

  ring([x, y], radius, ink, width = 1) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(this.pen, { strokeStyle: ink, lineWidth: width }).stroke();
  }

  glow([x, y], radius, ink) {
    const fade = this.pen.createRadialGradient(x, y, 0, x, y, radius);
    [[0, "aa"], [0.35, "33"], [1, "00"]].forEach(([share, alpha]) => fade.addColorStop(share, ink + alpha));
    this.dot([x, y], radius, fade);
  }

  text(words, [x, y], align = "left", ink = INKS.text) {
    Object.assign(this.pen, { fillStyle: ink, textAlign: align }).fillText(words, x, y, this.width - 24);
  }

  // Writes text on a dark outline, so that it can be read over trails.
  name(words, [x, y]) {
    Object.assign(this.pen, { strokeStyle: INKS.night, lineWidth: 4, lineJoin: "round", textAlign: "left" }).strokeText(words, x, y);
    this.text(words, [x, y], "left", INKS.name);
  }

  label(words, point, align) {
    const [x, y] = this.pixel(point), room = this.pen.measureText(words).width + 4;
    if (align === "right" && x < room) this.text(words, [4, y - 9]); // Where it would be cut off, it stands above its line.
    else this.text(words, [x, y], align);
  }

  // Draws the Earth at the origin. `view` takes an inertial vector to the screen, and `radius` is in the view's units.
  earth(flight, moment, view, radius = flight.earthRadius) {
    const [x, y] = this.pixel([0, 0]), size = radius * this.scale;
    this.pen.drawImage(globe(flight, moment, view, 2 * size * devicePixelRatio), x - size, y - size, 2 * size, 2 * size);
  }

  #point([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] + (y - this.height / 2) / this.scale];
  }

  compass(directions) {
    if (this.height < 300 || this.width < 800) return; // it would lie over the satellites
    const from = (direction, length) => [76 + length * direction[0], this.height - 105 + length * direction[1]];
    this.dot(from([0, 0], 0), 2, INKS.text);
    for (const [name, direction] of Object.entries(directions)) {
      this.path([0, 26].map((length) => this.#point(from(direction, length))), INKS.text);
      this.text(name, from([direction[0], 0.72 * direction[1]], 50), "center");
    }
  }

  scaleBar() {
    const metres = roundLength(140 / this.scale), [x, y] = [this.width - 16, this.height - 18], left = x - metres * this.scale;
    this.path([[left, y - 4], [left, y], [x, y], [x, y - 4]].map((pixel) => this.#point(pixel)), INKS.text);
    this.text(sayLength(metres), [(left + x) / 2, y - 12], "center");
  }

  // Draws the legend. Each entry is [words, ink, "dot" or "ring" or "line"].
  key(entries) {
    let x = 20;
    const y = this.height - 18;
    for (const [words, ink, mark] of entries) {
      if (mark === "line") this.path([[x - 5, y], [x + 5, y]].map((pixel) => this.#point(pixel)), ink);
      else this[mark]([x, y], 4, ink);
      this.text(words, [x + 10, y]);
      x += this.pen.measureText(words).width + 32;
    }
  }

  // Draws a satellite's surfaces, scaled to a radius of 1, with its body axes.
  body(flight, moment, place, camera, [x, y]) {
    const axes = flight.attitude(moment, place).map((axis) => look(camera, axis)), { corners } = flight.bodies[flight.bodyOf[place]];
    const at = (vector) => combine(axes, vector).map((part, axis) => part + [x, y, 0][axis]), faces = [];
    const fixed = Array.from({ length: corners.length / 9 }, (_, face) => [0, 3, 6].map((corner) => corners.subarray(9 * face + corner, 9 * face + corner + 3)));
    for (const face of [...fixed, ...flight.movingSurfaces(moment, place)]) {
      const points = face.map(at), moves = face.length > 3;
      const normal = cross(...[1, 2].map((corner) => points[corner].map((part, axis) => part - points[0][axis])));
      const light = Math.abs(0.3 * normal[0] + 0.6 * normal[1] + 0.74 * normal[2]) / (Math.hypot(...normal) || 1);
      const depth = points.reduce((sum, point) => sum + point[2], 0) / points.length;
      faces.push({ points, light, moves, depth, back: moves ? depth > 0 : normal[2] > 0 });
    }
    const arrows = (behind) => axes.forEach((axis, index) => {
      if (axis[2] > 0 !== behind) return;
      const ink = ["#ff7b72", "#56d68a", "#79b8ff"][index], along = (length) => [x + length * axis[0], y + length * axis[1]];
      this.path([along(0), along(1.15)], ink, 1.5);
      this.text("xyz"[index], this.pixel(along(1.15 + 9 / this.scale)), "center", ink);
    });
    arrows(true);
    for (const { points, light, moves } of faces.sort((a, b) => b.back - a.back || b.depth - a.depth)) {
      const ink = `hsl(${moves ? "42 70%" : "218 30%"} ${28 + 48 * light}%)`;
      this.area(points, ink);
      this.pen.lineJoin = "round";
      this.path([...points, points[0]], ink, 0.8);
    }
    arrows(false);
  }
}

function inkOf(flight, { events, distance }) {
  if (events.some((kind) => kind.fault)) return INKS.fault;
  if (distance === null) return INKS.free;
  return !flight.tolerance || distance <= flight.tolerance ? INKS.placed : INKS.moving;
}

// Draws a moment, and returns the satellites in sight, each with its `pixel`.
function paint(canvas, flight, state) {
  const view = VIEWS[state.view], layout = view.layout(flight, state, view.camera), { project } = layout;
  const satellites = flight.satellites(state.moment).map((satellite) => ({ ...satellite, point: project(satellite.position, satellite, false) }));
  const points = new Map(satellites.map(({ place, point }) => [place, point]));
  const followed = (state.zoom > 1 && points.get(state.picked)) || [0, 0];
  const painter = new Painter(canvas, layout.half, followed, state.zoom, state.small ? 10 : 44);
  const size = Math.min(Math.max(36 / Math.sqrt(flight.count) * state.zoom ** 0.4, 1.4), layout.distant || state.small ? 2.5 : 5);
  const seen = satellites.filter(({ point }) => point).sort((a, b) => b.point[2] - a.point[2]), key = [];
  layout.backdrop(painter);

  const survey = state.links && !layout.bare && flight.surveys.some(({ total }) => total) && flight.survey(state.moment);
  if (survey) {
    const lines = [[], []], drawn = survey.pairs.length / 2;
    for (let index = 0; index < drawn; index++) {
      const ends = [survey.pairs[2 * index], survey.pairs[2 * index + 1]];
      lines[Number(ends.includes(state.picked))].push(points.get(ends[0]), points.get(ends[1]), null);
    }
    painter.pen.globalAlpha = Math.min(Math.max(50 / drawn, 20 / (drawn / flight.count) ** 2), 0.5) + 0.01;
    painter.path(lines[0], INKS.link);
    painter.pen.globalAlpha = 1;
    painter.path(lines[1], INKS.link + "80");
    const share = drawn < survey.total ? `${drawn.toLocaleString("en")} of ` : "";
    key.push([`${share}${survey.total.toLocaleString("en")} link${survey.total === 1 ? "" : "s"} at ${flight.sayTime(survey.time)}`, INKS.link, "line"]);
  }

  if (state.slots && flight.errors && !layout.bare && !layout.distant) {
    for (const satellite of seen) {
      const slot = satellite.slot && project(satellite.slot, satellite, true);
      if (!slot) continue;
      painter.path(layout.tether?.(satellite) ?? [satellite.point, slot], INKS.slot + "70");
      if (size > 1.5) painter.ring(painter.pixel(slot), 1.9 * size, INKS.slot + "b0");
      else painter.dot(painter.pixel(slot), 0.8, INKS.slot);
    }
    key.unshift(["slot", INKS.slot, "ring"]);
  }

  for (const satellite of seen) {
    const { position, events, place } = satellite, ink = inkOf(flight, satellite);
    const pixel = (satellite.pixel = painter.pixel(satellite.point));
    if (layout.floor) painter.path([satellite.point, project([position[0], position[1], 0])], ink + "28");
    if (!layout.bare) {
      if ((size > 1.5 && !layout.distant && !state.small) || ink === INKS.fault) painter.glow(pixel, 4.5 * size, ink);
      if (layout.distant || layout.named) painter.dot(pixel, size + 1.2, INKS.night); // sets it off from land or trails
      painter.dot(pixel, size, ink);
    }
    if (layout.named) painter.name(flight.names[place].slice(0, 24), [pixel[0] + 10, pixel[1] + (place % 2 ? 16 : -16)]);
    if (events.length) painter.ring(pixel, 2 * size + 3, ink === INKS.fault ? ink : INKS.event, 1.5);
    if (place === state.picked) painter.ring(pixel, 2 * size + 7, INKS.picked, 2);
  }

  if (state.dated) painter.text(`After ${flight.sayTime(flight.times[state.moment])}`, [16, 20]);
  if (state.small) return seen;

  const within = flight.tolerance ? `within ${sayLength(flight.tolerance)}` : "working";
  const kinds = [[INKS.placed, within], [INKS.moving, "farther"], [INKS.free, flight.errors ? "with no slot" : "flying"], [INKS.fault, "with a fault"]];
  const tally = kinds.map(([ink, words]) => [satellites.filter((satellite) => inkOf(flight, satellite) === ink).length, ink, words]);
  const passing = new Set(satellites.flatMap(({ events }) => events.filter((kind) => !kind.fault).map((kind) => kind.name)));
  if (passing.size) key.push([[...passing].join(", "), INKS.event, "ring"]);
  painter.key([...tally.filter(([count]) => count).map(([count, ink, words]) => [`${count} ${words}`, ink, "dot"]), ...key]);
  painter.text(satellites.length ? layout.caption : "No satellite has a state at this time", [16, painter.height - 40]);
  if (layout.metres) painter.scaleBar();
  return seen;
}
