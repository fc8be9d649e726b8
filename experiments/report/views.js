// Defines the ways of looking at a moment of the flight. A view's `layout` returns:
//   project(vector, satellite, isSlot): [right, down, away] in the view's units, or null if out of sight;
//   half: the half width and half height to fit; centre; metres: whether a scale bar means anything;
//   backdrop(painter): draws what lies behind the satellites; and a caption. It may add:
//   tether(satellite): the path to its slot; floor: drop a line from each satellite to the level plane;
//   distant: draw satellites small, with no slots; bare: the backdrop draws them itself; named: write their names.
"use strict";

// Projects a vector for a camera. At a tilt of 0 it looks from below, with x to the right and y down.
// At a quarter turn, z is up the screen.
function look({ yaw, tilt }, [x, y, z]) {
  const depth = x * Math.sin(yaw) + y * Math.cos(yaw), [cosine, sine] = [Math.cos(tilt), Math.sin(tilt)];
  return [x * Math.cos(yaw) - y * Math.sin(yaw), depth * cosine - z * sine, depth * sine + z * cosine];
}

// Rounds down to 1, 2 or 5 times a power of ten.
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find((factor) => factor * power <= length * 1.000001);
}

// Returns the greatest of each measure over nearby moments, so that the scale drifts and does not jump.
// Satellites that have lost their slots are left to drift out of the picture.
function extent(flight, moment, measure) {
  const reach = Math.min(20, Math.ceil(4000 / flight.count)), most = [];
  for (let near = Math.max(moment - reach, 0); near <= Math.min(moment + reach, flight.times.length - 1); near++) {
    const all = flight.satellites(near), held = all.filter((satellite) => satellite.slot);
    const weight = 1 - (Math.abs(near - moment) / (reach + 1)) ** 2;
    for (const satellite of held.length ? held : all) {
      measure(satellite, near).forEach((value, index) => (most[index] = Math.max(most[index] ?? 0, weight * Math.abs(value))));
    }
  }
  return [0, 1, 2].map((index) => most[index] || 1);
}

// Returns the larger of each measure of a satellite and of its slot, so that both fit the picture.
function farther(satellite, measure) {
  const [own, wanted] = [satellite.position, satellite.slot ?? satellite.position].map(measure);
  return own.map((value, index) => Math.max(Math.abs(value), Math.abs(wanted[index])));
}

function circle(radius, place) {
  return Array.from({ length: 97 }, (_, step) => place(radius * Math.cos(step * Math.PI / 48), radius * Math.sin(step * Math.PI / 48)));
}

const FEW = 12; // up to so many satellites get trails and the view of attitudes, as MOST_ATTITUDES says in playback.py
const ORBIT = 5700; // s, about the period of a low orbit
const TRAIL_HUES = [218, 20, 150, 282, 43, 187, 338, 0]; // those of the charts' lines, in page.js
const ORBITAL_AXES = { ahead: [1, 0, 0], across: [0, 1, 0], up: [0, 0, 1] };

const VIEWS = {
  ground: {
    label: "From the ground",
    layout(flight, { moment, upright }) {
      const from = (when) => (vector) => look({ yaw: upright ? -flight.angles[when] : 0, tilt: 0 }, vector);
      const size = (when) => (upright ? from(when) : ([x, y]) => [Math.hypot(x, y), Math.hypot(x, y)]);
      return {
        project: from(moment), metres: true,
        half: extent(flight, moment, (satellite, when) => farther(satellite, size(when))).map((half) => 1.12 * half),
        caption: upright ? "Looking straight up, with the image held upright" : "Looking straight up, in the orbital frame",
        backdrop: (painter) => painter.compass({ ahead: from(moment)(ORBITAL_AXES.ahead) }),
      };
    },
  },

  line: {
    label: "Along the line",
    layout(flight, { moment }) {
      const all = flight.satellites(moment), held = all.filter(({ slot }) => slot), { tolerance } = flight;
      const arcs = (held.length ? held : all).map(({ slot, position }) => (slot ?? position)[0]);
      const [back, front] = arcs.length ? [Math.min(...arcs), Math.max(...arcs)] : [0, 0], length = Math.max((front - back) / 2, 1);
      const [worst] = extent(flight, moment, ({ distance }) => [distance ?? 0]);
      const height = Math.max(worst, 1.2 * tolerance), step = roundLength(height);
      const right = (arc) => Math.min(Math.max((arc - (front + back) / 2) / length, -1), 1.03);
      return {
        project: (vector, { error, slot }, isSlot) => [right((slot ?? vector)[0]), isSlot ? 0 : error ? -0.35 * error[0] / height : 0.4, 0],
        half: [1.2, 0.42],
        caption: `${sayLength(2 * length)} of the orbit, flying to the right; height shows the error along it`,
        backdrop(painter) {
          const level = (metres) => [-1.03, 1.03].map((end) => [end, -0.35 * metres / height]);
          painter.area([...level(tolerance), ...level(-tolerance).reverse()], "#3ddc9714");
          for (const [metres, text] of [[step, `${sayLength(step)} ahead`], [0, "on its slot"], [-step, `${sayLength(step)} behind`]]) {
            painter.path(level(metres));
            painter.label(text, [-1.04, level(metres)[0][1]], "right");
          }
          if (held.length < all.length) painter.label("no slot", [-1.04, 0.4], "right");
        },
      };
    },
  },

  ring: {
    label: "The ring",
    layout(flight, { moment }) {
      const radius = flight.radii[moment], around = (arc, size) => [-size * Math.sin(arc / radius), -size * Math.cos(arc / radius), 0];
      return {
        project: ([arc], _, isSlot) => around(arc, isSlot ? 1.09 : 1),
        half: [1.14, 1.14],
        caption: "From above the orbit's plane, turning with the slots; flight is anticlockwise; heights are not to scale; the coastlines are from Natural Earth",
        tether: ({ position, error }) => Array.from({ length: 25 }, (_, step) => around(position[0] - error[0] * step / 24, 1 + 0.09 * step / 24)),
        backdrop(painter) {
          const [forward, normal, up] = flight.orbitalAxes(moment);
          painter.earth(flight, moment, (vector) => [forward, up, normal].map((axis) => -dot(axis, vector)), 0.84);
          painter.path(circle(1, (x, y) => [x, y]));
        },
      };
    },
  },

  plane: {
    label: "The orbit's plane",
    layout(flight, { moment }) {
      const trailed = flight.count <= FEW, now = flight.satellites(moment), [originAlong, , originUp] = flight.origin(moment);
      const trails = trailed ? flight.trails().map((trail) => trail.slice(0, moment + 1)) : [];
      const orbitsAgo = (orbits) => flight.times.findIndex((time) => time >= flight.times[moment] - orbits * ORBIT);
      // A pair's whole approach is kept in view. A larger fleet's picture follows its latest orbits, and so its present shape.
      const fitted = flight.count === 2 ? 0 : orbitsAgo(3);
      const points = trailed ? trails.flatMap((trail) => trail.slice(fitted)).filter(Boolean) : now.map(({ position: [x, , z] }) => [x - originAlong, z - originUp]);
      const span = (axis) => points.reduce(([least, most], point) => [Math.min(least, point[axis]), Math.max(most, point[axis])], [-1, 1]);
      const [back, front] = span(0), [low, high] = span(1);
      const stretch = Math.max(roundLength(0.45 * (front - back) / (high - low)), 1);
      const place = ([x, z]) => [x - (back + front) / 2, -stretch * (z - (low + high) / 2), 0];
      const from = flight.count === 2 ? `Seen from ${flight.names[0].slice(0, 24)}; flight` : "Flight";
      return {
        project: ([x, , z]) => place([x - originAlong, z - originUp]), metres: true, named: trailed,
        half: [0.55 * (front - back), 0.55 * stretch * (high - low)],
        caption: `${from} is to the right and the Earth is below${stretch > 1 ? `; heights are stretched ${stretch.toLocaleString("en")} times` : ""}`,
        backdrop(painter) {
          painter.path([place([back, 0]), place([front, 0])]);
          // The older part of a trail is faint, so that many loops do not hide the satellites.
          const faint = flight.count === 2 ? 0.7 : 0.13;
          for (const [first, opacity, width] of [[0, faint, 1], [orbitsAgo(1), 1, 1.5]]) {
            trails.forEach((trail, index) => {
              const ink = `hsl(${TRAIL_HUES[index % TRAIL_HUES.length]} 75% 68% / ${opacity})`;
              painter.path(trail.slice(first).map((point) => point && place(point)), ink, width);
            });
          }
        },
      };
    },
  },

  space: {
    label: "3D",
    camera: { yaw: -0.3, tilt: 1.95 },
    layout(flight, { moment, upright }, camera) {
      const image = flight.shape === "image";
      const [along, aside, reach] = extent(flight, moment, (satellite) => farther(satellite, ([x, y, z]) => [x, Math.hypot(y, z), Math.hypot(x, y, z)]));
      const stretch = image || along < 10 * aside ? 1 : Math.max(roundLength(0.3 * along / Math.max(aside, 1)), 1);
      const turned = { ...camera, yaw: camera.yaw - (image && upright ? flight.angles[moment] : 0) };
      const view = (vector) => look(turned, vector), step = roundLength(reach / 3);
      return {
        project: ([x, y, z]) => view([x, stretch * y, stretch * z]),
        half: [1.05 * reach, (stretch > 1 ? 0.5 : 0.8) * reach], metres: true, floor: flight.count <= 300,
        caption: `The orbital frame${image ? "" : ", with the orbit straightened"}${stretch > 1 ? `; across and up are stretched ${stretch.toLocaleString("en")} times` : ""}`,
        backdrop(painter) {
          for (let radius = step; radius <= reach + step / 2; radius += step) painter.path(circle(radius, (x, y) => view([x, y, 0])));
          for (const [x, y] of [[reach, 0], [0, reach]]) painter.path([view([x, y, 0]), view([-x, -y, 0])]);
          painter.compass(Object.fromEntries(Object.entries(ORBITAL_AXES).map(([name, axis]) => [name, view(axis)])));
        },
      };
    },
  },

  earth: {
    label: "Around the Earth",
    camera: { yaw: 0.5, tilt: 1.95 },
    layout(flight, { moment }, camera) {
      const earth = flight.earthRadius, view = (vector) => look(camera, vector);
      const visible = (point) => (point[2] > 0 && Math.hypot(point[0], point[1]) < earth ? null : point);
      const radius = flight.radii[moment];
      const [reach] = extent(flight, moment, ({ position }, when) => [Math.hypot(...flight.inertial(when, position))]);
      return {
        project: (vector) => visible(view(flight.inertial(moment, vector))),
        half: [Math.max(reach, earth), Math.max(reach, earth)], metres: true, distant: true,
        caption: "The inertial frame; the coastlines are from Natural Earth",
        backdrop(painter) {
          painter.earth(flight, moment, view);
          painter.path(circle(radius, (x, z) => visible(view(combine(flight.orbitalAxes(moment), [x, 0, z])))), "#7fb2ff80");
          painter.compass({ north: view([0, 0, 1]) });
        },
      };
    },
  },

  attitude: {
    label: "Attitude",
    camera: { yaw: -0.6, tilt: 1.95 },
    layout(flight, { moment }, camera) {
      const columns = Math.min(flight.count, 4), rows = Math.ceil(flight.count / columns);
      const cell = (place) => [3 * (place % columns - (columns - 1) / 2), 3 * (Math.floor(place / columns) - (rows - 1) / 2), 0];
      return {
        project: (_, { place }) => cell(place), bare: true,
        half: [1.5 * columns, 1.5 * rows - 0.1],
        caption: "Each body in its orbital frame",
        backdrop(painter) {
          for (const { place } of flight.satellites(moment)) {
            const [x, y] = cell(place);
            painter.path(circle(1.25, (along, across) => look(camera, [along, across, 0])).map(([right, down]) => [x + right, y + down]));
            painter.body(flight, moment, place, camera, [x, y]);
            painter.label(flight.names[place].slice(0, 30), [x, y + 1.4], "center");
          }
          painter.compass(Object.fromEntries(Object.entries(ORBITAL_AXES).map(([name, axis]) => [name, look(camera, axis)])));
        },
      };
    },
  },
};

// The view that shows this run comes first.
function viewsFor({ shape, count, view }) {
  const own = { image: ["ground"], line: ["line"], ring: ["ring"] }[shape] ?? [];
  return [...new Set([view, ...own, ...(count > 1 ? ["plane", "space"] : []), "earth", ...(count <= FEW ? ["attitude"] : [])])];
}
