// Paints the Earth as a camera sees it, with land, sea and night.
"use strict";

const globe = (() => {
  const [WIDTH, HEIGHT, LARGEST] = [1440, 720, 640];
  const [SEA, LAND] = [[38, 84, 150], [104, 140, 96]];
  let land = null;

  // Returns the pixels of a map of longitude and latitude, whose opacity is the share of land.
  function landMap({ steps, points, lengths }) {
    const pen = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT }).getContext("2d");
    for (const lap of [-360, 0, 360]) {
      let first = 0;
      for (const length of lengths) {
        for (let point = first; point < first + length; point++) {
          const [longitude, latitude] = [points[2 * point] / steps + lap, points[2 * point + 1] / steps];
          pen[point > first ? "lineTo" : "moveTo"]((longitude + 180) * WIDTH / 360, (90 - latitude) * HEIGHT / 180);
        }
        first += length;
      }
    }
    pen.fill("evenodd");
    return pen.getImageData(0, 0, WIDTH, HEIGHT).data;
  }

  // `view` takes an inertial vector to the screen's right, down and away. The picture is a square canvas.
  return (flight, moment, view, diameter) => {
    land ??= landMap(flight.coastlines);
    const [x, y, z, sun] = [0, 3, 6, 9].map((start) => view(flight.earth.subarray(12 * moment + start, 12 * moment + start + 3)));
    const size = Math.max(Math.min(Math.ceil(diameter), LARGEST), 2), picture = new ImageData(size, size);
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++) {
        const right = (2 * column + 1) / size - 1, down = (2 * row + 1) / size - 1, rim = 1 - right * right - down * down;
        if (rim < 0) continue;
        const away = -Math.sqrt(rim), along = (axis) => axis[0] * right + axis[1] * down + axis[2] * away;
        const across = Math.floor((Math.atan2(along(y), along(x)) / Math.PI + 1) / 2 * WIDTH) % WIDTH;
        const cell = Math.min(Math.floor(Math.acos(Math.min(Math.max(along(z), -1), 1)) / Math.PI * HEIGHT), HEIGHT - 1) * WIDTH + across;
        const share = land[4 * cell + 3] / 255, light = 0.32 + 0.68 * Math.min(Math.max(0.5 + 12 * along(sun), 0), 1);
        const pixel = 4 * (row * size + column);
        for (let part = 0; part < 3; part++) picture.data[pixel + part] = light * (SEA[part] + share * (LAND[part] - SEA[part]));
        picture.data[pixel + 3] = Math.min(rim * size / 4, 1) * 255;
      }
    }
    const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
    canvas.getContext("2d").putImageData(picture, 0, 0);
    return canvas;
  };
})();
