// Pictures that are hard to resize, as sRGB bytes with straight alpha.
import { image } from "./pixels.ts";

const grain = (x, y) => Math.abs(Math.sin(x * 12.9898 + y * 78.233) * 43758.5453) % 1;

/** Hills under a sky, with soft gradients, sharp edges, thin lines and grain. */
function landscape(x, y, width, height) {
  const [u, v] = [x / width, y / height];
  const ridge = 0.55 + 0.1 * Math.sin(u * 7) + 0.04 * Math.sin(u * 23 + 1);
  if (Math.hypot(u - 0.7, (v - 0.25) * height / width) < 0.06) return [255, 245, 210, 255];
  if (x % 37 === 5 && v > ridge - 0.2 && v < ridge) return [30, 25, 20, 255];
  const noise = grain(x, y);
  return v < ridge
    ? [70 + 200 * v + 4 * noise, 130 + 130 * v, 230 - 40 * v, 255]
    : [40 + 70 * noise, 150 - 90 * v + 60 * noise, 30, 255];
}

function zonePlate(x, y, width, height) {
  const grey = 127.5 + 127.5 * Math.cos(Math.PI * ((x - width / 2) ** 2 + (y - height / 2) ** 2) / width);
  return [grey, grey, grey, 255];
}

/** A yellow star, over transparent black. */
function cutOut(x, y, width, height) {
  const [dx, dy] = [x - width / 2, y - height / 2];
  const inside = height * (0.3 + 0.15 * Math.cos(5 * Math.atan2(dy, dx))) - Math.hypot(dx, dy);
  return inside > 0 ? [255, 220 - 150 * y / height, 0, 255 * Math.min(1, inside)] : [0, 0, 0, 0];
}

export const TEST_PICTURES = Object.fromEntries(
  Object.entries({ landscape, zonePlate, cutOut }).map(([name, at]) => [
    name,
    (width, height) => ({ ...image(width, height, (x, y) => at(x, y, width, height).map(Math.round)), channels: 4 }),
  ]),
);
