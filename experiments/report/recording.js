// Unpacks the flight that playback.py wrote. A moment is one picture of the playback, and a place is a satellite's
// index among those that are shown.
"use strict";

class Recording {
  constructor(text) {
    const types = { i1: Int8Array, u1: Uint8Array, i2: Int16Array, u2: Uint16Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };
    const unpack = ({ dtype, bdata }) => {
      if (Uint8Array.fromBase64) return new types[dtype](Uint8Array.fromBase64(bdata).buffer);
      const raw = atob(bdata), bytes = new Uint8Array(raw.length);
      for (let index = 0; index < raw.length; index++) bytes[index] = raw.charCodeAt(index);
      return new types[dtype](bytes.buffer);
    };
    Object.assign(this, JSON.parse(text, (_, value) => (value?.dtype ? unpack(value) : value)));
    this.count = this.names.length;
    this.surveys.forEach((survey, index) => (survey.pairs ??= this.surveys[index - 1].pairs));
  }

  // Undoes `_quantised` of playback.py, whose lowest level stands for no value.
  #vector(field, moment, place) {
    const start = field?.width * (moment * this.count + place);
    if (!field || field.levels[start] === -32768) return null;
    return [0, 1, 2].map((axis) => {
      const root = axis < field.width ? field.levels[start + axis] * field.steps[field.width * moment + axis] : 0;
      return root * Math.abs(root);
    });
  }

  // Returns the satellites that are flying. `error` and `slot` are null for one that has no slot.
  satellites(moment) {
    const flying = [];
    for (let place = 0; place < this.count; place++) {
      const position = this.#vector(this.positions, moment, place);
      if (!position) continue;
      const error = this.#vector(this.errors, moment, place), flags = this.flags?.[moment * this.count + place];
      flying.push({
        place, position, error,
        slot: error && position.map((part, axis) => part - error[axis]),
        distance: error && Math.hypot(...error),
        events: flags ? this.kinds.filter((_, bit) => flags & (1 << bit)) : [],
      });
    }
    return flying;
  }

  // Returns the point that relative motion is measured from: the first satellite of a pair, or else the centroid.
  origin(moment) {
    const flying = this.satellites(moment).filter(({ place }) => this.count !== 2 || place === 0);
    return [0, 1, 2].map((axis) => flying.reduce((sum, { position }) => sum + position[axis] / flying.length, 0));
  }

  // Returns [place][moment] of [along track, up] from the origin, or null while the satellite is not flying.
  trails() {
    if (this.allTrails) return this.allTrails;
    const origins = Array.from(this.times, (_, moment) => this.origin(moment));
    return (this.allTrails = this.names.map((_, place) => origins.map(([along, , up], moment) => {
      const own = this.#vector(this.positions, moment, place);
      return own && [own[0] - along, own[2] - up];
    })));
  }

  // Returns the body's axes in the satellite's orbital frame.
  attitude(moment, place) {
    const start = 6 * (moment * this.count + place);
    const [x, z] = [start, start + 3].map((first) => [...this.attitudes.subarray(first, first + 3)].map((part) => part / 127));
    return [x, cross(z, x), z];
  }

  // Returns the panels or booms of a satellite as quadrilaterals in body axes, scaled as its body is.
  movingSurfaces(moment, place) {
    const { moving, radius } = this.bodies[this.bodyOf[place]], { station, root, chord, span, width, sweep } = moving;
    if (station === undefined) return [];
    return [[0, 1], [1, 0], [0, -1], [-1, 0]].map(([y, z], joint) => {
      const setting = this.joints[4 * (moment * this.count + place) + joint] / 1000, [cosine, sine] = [Math.cos(setting), Math.sin(setting)];
      const [length, side] = chord
        ? [[0, span * y, span * z], [chord * cosine, chord * sine * z, -chord * sine * y]]
        : [[-Math.sin(sweep), Math.cos(sweep) * y, Math.cos(sweep) * z].map((part) => part * setting), [0, width * z, -width * y]];
      return [[0, -0.5], [1, -0.5], [1, 0.5], [0, 0.5]].map((shares) => combine([[station, root * y, root * z], length, side], [1, ...shares]).map((part) => part / radius));
    });
  }

  // Turns a position about the swarm's centre into the inertial frame.
  inertial(moment, [along, across, up]) {
    const radius = this.radii[moment], angle = along / radius;
    const local = this.shape === "image"
      ? [along, across, radius + up]
      : [(radius + up) * Math.sin(angle), across, (radius + up) * Math.cos(angle)];
    return combine(this.orbitalAxes(moment), local);
  }

  orbitalAxes(moment) {
    return [0, 3, 6].map((row) => this.axes.subarray(9 * moment + row, 9 * moment + row + 3));
  }

  survey(moment) {
    return this.surveys.findLast((survey) => survey.time <= this.times[moment]);
  }

  // Returns a satellite's least and greatest value in each bin of time.
  track(column, place) {
    const { times, levels, low, step, log } = this.tracks[column];
    const side = (offset) => times.map((_, bin) => {
      const level = levels[(offset + place) * times.length + bin], value = low + step * level;
      return level === 65535 ? null : log ? 10 ** value : value;
    });
    return { times, least: side(0), most: side(this.count) };
  }

  sayTime(seconds) {
    return `${(seconds / this.unit.seconds).toFixed(2)} ${this.unit.name}`;
  }
}

function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

function cross(a, b) {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

function combine(axes, weights) {
  return [0, 1, 2].map((part) => axes[0][part] * weights[0] + axes[1][part] * weights[1] + axes[2][part] * weights[2]);
}

// Plotly reads a few HTML tags in its labels, so a user's name is escaped for it.
function asPlotlyText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function sayLength(metres) {
  const short = (value) => Number(value.toPrecision(3)).toLocaleString("en");
  return Math.abs(metres) < 1000 ? `${short(metres)} m` : `${short(metres / 1000)} km`;
}
