// The ways of looking at a frame. A view's `layout` returns:
//   project(vector, satellite, isSlot): [right, down, away] in the view's units, or null if out of sight;
//   half: the half width and half height to fit; centre; metres: whether a scale bar means anything;
//   backdrop(painter): draws what lies behind the satellites; and a caption. It may add:
//   tether(satellite): the path to its slot; floor: drop a line from each satellite to the level plane;
//   distant: draw satellites small, with no slots; bare: the backdrop draws them itself; named: write their names.
"use strict";

// From below when the tilt is 0: x to the right and y down. At a quarter turn, z is up the screen.
function look({ yaw, tilt }, [x, y, z]) {
  const depth = x * Math.sin(yaw) + y * Math.cos(yaw), [cosine, sine] = [Math.cos(tilt), Math.sin(tilt)];
  return [x * Math.cos(yaw) - y * Math.sin(yaw), depth * cosine - z * sine, depth * sine + z * cosine];
}

function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find((factor) => factor * power <= length * 1.000001);
}

// The greatest of each measure over nearby frames, so that the scale drifts and does not jump.
// Satellites that have lost their slots are left to drift out of the picture.
function extent(flight, frame, measure) {
  const reach = Math.min(20, Math.ceil(4000 / flight.count)), most = [];
  for (let near = Math.max(frame - reach, 0); near <= Math.min(frame + reach, flight.times.length - 1); near++) {
    const all = flight.satellites(near), held = all.filter((satellite) => satellite.slot);
    const weight = 1 - (Math.abs(near - frame) / (reach + 1)) ** 2;
    for (const satellite of held.length ? held : all) {
      measure(satellite, near).forEach((value, index) => (most[index] = Math.max(most[index] ?? 0, weight * Math.abs(value))));
    }
  }
  return [0, 1, 2].map((index) => most[index] || 1);
}

function farther(satellite, measure) {
  const [own, wanted] = [satellite.position, satellite.slot ?? satellite.position].map(measure);
  return own.map((value, index) => Math.max(Math.abs(value), Math.abs(wanted[index])));
}

function circle(radius, place) {
  return Array.from({ length: 97 }, (_, step) => place(radius * Math.cos(step * Math.PI / 48), radius * Math.sin(step * Math.PI / 48)));
}

const ORBITAL_AXES = { ahead: [1, 0, 0], across: [0, 1, 0], up: [0, 0, 1] };

const VIEWS = {
  ground: {
    label: "From the ground",
    layout(flight, { frame, upright }) {
      const from = (when) => (vector) => look({ yaw: upright ? -flight.angles[when] : 0, tilt: 0 }, vector);
      const size = (when) => (upright ? from(when) : ([x, y]) => [Math.hypot(x, y), Math.hypot(x, y)]);
      return {
        project: from(frame), metres: true,
        half: extent(flight, frame, (satellite, when) => farther(satellite, size(when))).map((half) => 1.12 * half),
        caption: upright ? "Looking straight up, with the image held upright" : "Looking straight up, in the orbital frame",
        backdrop: (painter) => painter.compass({ ahead: from(frame)(ORBITAL_AXES.ahead) }),
      };
    },
  },

  line: {
    label: "Along the line",
    layout(flight, { frame }) {
      const all = flight.satellites(frame), held = all.filter(({ slot }) => slot), { tolerance } = flight;
      const arcs = (held.length ? held : all).map(({ slot, position }) => (slot ?? position)[0]);
      const [back, front] = arcs.length ? [Math.min(...arcs), Math.max(...arcs)] : [0, 0], length = Math.max((front - back) / 2, 1);
      const [worst] = extent(flight, frame, ({ distance }) => [distance ?? 0]);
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
    layout(flight, { frame }) {
      const radius = flight.radii[frame], around = (arc, size) => [-size * Math.sin(arc / radius), -size * Math.cos(arc / radius), 0];
      return {
        project: ([arc], _, isSlot) => around(arc, isSlot ? 1.09 : 1),
        half: [1.14, 1.14],
        caption: "From above the orbit's plane, turning with the slots; flight is anticlockwise; not to scale",
        tether: ({ position, error }) => Array.from({ length: 25 }, (_, step) => around(position[0] - error[0] * step / 24, 1 + 0.09 * step / 24)),
        backdrop(painter) {
          painter.globe(0.8);
          painter.path(circle(1, (x, y) => [x, y]));
        },
      };
    },
  },

  plane: {
    label: "The orbit's plane",
    layout(flight, { frame }) {
      const MOST_TRAILED = 12, trailed = flight.count <= MOST_TRAILED, history = trailed ? flight.trails() : [];
      const now = flight.satellites(frame), centre = (all) => [0, 2].map((axis) => (flight.count === 2 ? all[0]?.position[axis] ?? 0 : 0));
      const points = trailed ? history.flatMap((trail) => trail.slice(0, frame + 1)).filter(Boolean) : now.map(({ position: [x, , z] }) => [x, z]);
      const [[back, front], [low, high]] = [0, 1].map((axis) => points.reduce(([least, most], point) => [Math.min(least, point[axis]), Math.max(most, point[axis])], [-1, 1]));
      const stretch = Math.max(roundLength(0.45 * (front - back) / (high - low)), 1), [x0, z0] = centre(now);
      const place = ([x, z]) => [x - (back + front) / 2, -stretch * (z - (low + high) / 2), 0];
      return {
        project: ([x, , z]) => place([x - x0, z - z0]), metres: true, named: trailed,
        half: [0.55 * (front - back), 0.55 * stretch * (high - low)],
        caption: `Flight is to the right and the Earth is below${stretch > 1 ? `; heights are stretched ${stretch.toLocaleString("en")} times` : ""}`,
        backdrop(painter) {
          painter.path([place([back, 0]), place([front, 0])]);
          history.forEach((trail, index) => painter.path(trail.slice(0, frame + 1).map((point) => point && place(point)), `hsl(${210 + 67 * index} 75% 72% / 0.8)`, 1.2));
        },
      };
    },
  },

  space: {
    label: "3D",
    camera: { yaw: -0.3, tilt: 1.95 },
    layout(flight, { frame, upright }, camera) {
      const image = flight.shape === "image";
      const [along, aside, reach] = extent(flight, frame, (satellite) => farther(satellite, ([x, y, z]) => [x, Math.hypot(y, z), Math.hypot(x, y, z)]));
      const stretch = image || along < 10 * aside ? 1 : Math.max(roundLength(0.3 * along / Math.max(aside, 1)), 1);
      const turned = { ...camera, yaw: camera.yaw - (image && upright ? flight.angles[frame] : 0) };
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
    layout(flight, { frame }, camera) {
      const earth = flight.earthRadius, view = (vector) => look(camera, vector);
      const visible = (point) => (point[2] > 0 && Math.hypot(point[0], point[1]) < earth ? null : point);
      const radius = flight.radii[frame];
      const [reach] = extent(flight, frame, ({ position }, when) => [Math.hypot(...flight.inertial(when, position))]);
      return {
        project: (vector) => visible(view(flight.inertial(frame, vector))),
        half: [Math.max(reach, earth), Math.max(reach, earth)], metres: true, distant: true,
        caption: "The inertial frame; the coastlines are from Natural Earth",
        backdrop(painter) {
          painter.earth(flight, frame, view);
          painter.path(circle(radius, (x, z) => visible(view(combine(flight.frameAxes(frame), [x, 0, z])))), "#7fb2ff80");
          painter.compass({ north: view([0, 0, 1]) });
        },
      };
    },
  },

  attitude: {
    label: "Attitude",
    camera: { yaw: -0.6, tilt: 1.95 },
    layout(flight, { frame }, camera) {
      const columns = Math.min(flight.count, 4), rows = Math.ceil(flight.count / columns);
      const cell = (place) => [3 * (place % columns - (columns - 1) / 2), 3 * (Math.floor(place / columns) - (rows - 1) / 2), 0];
      return {
        project: (_, { place }) => cell(place), bare: true,
        half: [1.5 * columns, 1.5 * rows - 0.1],
        caption: "Each body in its orbital frame",
        backdrop(painter) {
          for (const { place } of flight.satellites(frame)) {
            const [x, y] = cell(place);
            painter.path(circle(1.25, (along, across) => look(camera, [along, across, 0])).map(([right, down]) => [x + right, y + down]));
            painter.body(flight, frame, place, camera, [x, y]);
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
  return [...new Set([view, ...own, ...(count > 1 ? ["plane", "space"] : []), "earth", ...(count <= 12 ? ["attitude"] : [])])];
}
