/** A width and a height, in pixels. */
export interface Dimensions {
  /** Columns. */
  readonly width: number;
  /** Rows. */
  readonly height: number;
}

/** A rectangle of pixels. Row 0 is the top row. */
export interface Rect extends Dimensions {
  /** The first column. */
  readonly x: number;
  /** The first row. */
  readonly y: number;
}

/** Along one axis, the centre of the `i`th target pixel lies at `(start + step * i) / unit` in the source. */
export interface Axis {
  readonly start: number;
  readonly step: number;
  readonly unit: number;
}

/** The target pixels that a transfer writes, and where in the source each comes from. */
export interface Mapping {
  readonly rect: Rect;
  readonly x: Axis;
  readonly y: Axis;
  /** If the source is a level of a volume: the part of its depth, in layers, that the target covers. */
  readonly z?: readonly [from: number, to: number];
}

/** Whether both have the same width and height. */
export function sameSize(a: Dimensions, b: Dimensions): boolean {
  return a.width === b.width && a.height === b.height;
}

/** Whether `outer` is at least as wide and as high as `inner`. */
export function contains(outer: Dimensions, inner: Dimensions): boolean {
  return outer.width >= inner.width && outer.height >= inner.height;
}

/** The least size that holds both. */
export function union(a: Dimensions, b: Dimensions): Dimensions {
  return { width: Math.max(a.width, b.width), height: Math.max(a.height, b.height) };
}

/** The number of pixels. */
export function areaOf(size: Dimensions): number {
  return size.width * size.height;
}

/** The size of a mip level. */
export function levelSize({ width, height }: Dimensions, level: number): Dimensions {
  return { width: width && Math.max(1, width >> level), height: height && Math.max(1, height >> level) };
}

/** How many levels a full chain of mipmaps has. */
export function fullChain({ width, height }: Dimensions, depth: number = 1): number {
  return 32 - Math.clz32(Math.max(width, height, depth));
}

/** The rectangle from the origin to `size`. */
export function whole(size: Dimensions): Rect {
  return { x: 0, y: 0, width: size.width, height: size.height };
}

/** The pixels in both rectangles. Its area is zero if they have none in common. */
export function intersect(a: Rect, b: Rect): Rect {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.max(0, Math.min(a.x + a.width, b.x + b.width) - x);
  return { x, y, width, height: Math.max(0, Math.min(a.y + a.height, b.y + b.height) - y) };
}

/**
 * An image's last column and then its last row, each with up to `texels` of the padding beyond it in a larger texture.
 * The row includes what lies beyond the column.
 */
export function edgesOf(
  { width, height }: Dimensions,
  texture: Dimensions,
  texels: number,
): { edge: Rect; beyond: Rect }[] {
  const [right, below] = [texture.width - width, texture.height - height].map((room) => Math.min(room, texels));
  const column = { x: width - 1, y: 0, width: 1, height };
  const row = { x: 0, y: height - 1, width: width + right, height: 1 };
  return [
    { edge: column, beyond: { ...column, x: width, width: right } },
    { edge: row, beyond: { ...row, y: height, height: below } },
  ].filter(({ beyond }) => areaOf(beyond) > 0);
}

/** Writes a size as `640×360`. */
export function showSize(size: Dimensions): string {
  return `${size.width}×${size.height}`;
}

/** Maps a rectangle of the source, unscaled, onto the same size at `x`, `y`. */
export function translate(from: Rect, x: number = 0, y: number = 0): Mapping {
  return {
    rect: { x, y, width: from.width, height: from.height },
    x: { start: 2 * from.x + 1, step: 2, unit: 2 },
    y: { start: 2 * from.y + 1, step: 2, unit: 2 },
  };
}

/** The source pixel under the mapping's first one, if the mapping neither scales nor flips. */
export function translationOf({ x, y }: Mapping): { x: number; y: number } | undefined {
  if (x.step !== x.unit || y.step !== y.unit) return undefined;
  return { x: Math.floor(x.start / x.unit), y: Math.floor(y.start / y.unit) };
}

/** How many source pixels lie under each target pixel along an axis. */
export function texelsPerPixel({ step, unit }: Axis): number {
  return Math.abs(step / unit);
}

/** A rectangle of the source that holds all that a filter of this radius can reach through a mapping. */
export function reachOf({ rect, x, y }: Mapping, source: Dimensions, filterRadius: number): Rect {
  const along = (axis: Axis, pixels: number): Span => {
    const ends = [axis.start / axis.unit, (axis.start + axis.step * (pixels - 1)) / axis.unit];
    const radius = Math.max(1, texelsPerPixel(axis)) * filterRadius;
    const first = Math.floor(Math.min(...ends) - radius);
    return [first, Math.ceil(Math.max(...ends) + radius) - first];
  };
  const [[left, width], [top, height]] = [along(x, rect.width), along(y, rect.height)];
  return intersect(whole(source), { x: left, y: top, width, height });
}

/** The same mapping, for a source that holds only `part` of the first. */
export function relativeTo({ rect, x, y }: Mapping, part: Rect): Mapping {
  return { rect, x: { ...x, start: x.start - part.x * x.unit }, y: { ...y, start: y.start - part.y * y.unit } };
}

type Span = readonly [first: number, length: number];

function greatestDivisor(a: number, b: number): number {
  return b ? greatestDivisor(b, a % b) : a;
}

/** Clips one axis without changing its scale. Big integers keep it exact for any 32-bit coordinates. */
function mapAxis(from: Span, to: Span, clip: Span, sourceLength: number, flip: boolean): [Span, Axis] | undefined {
  const common = greatestDivisor(from[1], to[1]);
  // All of a source onto all of a rectangle, as in every mipmap, needs no search and no large numbers.
  if (!flip && from[0] === 0 && from[1] === sourceLength && clip[1] === to[1]) {
    return [clip, { start: from[1] / common, step: 2 * from[1] / common, unit: 2 * to[1] / common }];
  }
  const unit = BigInt(2 * to[1] / common);
  const step = BigInt((flip ? -2 : 2) * from[1] / common);
  const origin = BigInt(flip ? from[0] + from[1] : from[0]) * unit + step / 2n;
  const position = (pixel: number): bigint => origin + step * BigInt(pixel - to[0]);
  const inside = (pixel: number): boolean => position(pixel) >= 0n && position(pixel) < BigInt(sourceLength) * unit;
  let first = clip[0];
  let last = clip[0] + clip[1] - 1;
  while (first <= last && !inside(first)) first++;
  while (first <= last && !inside(last)) last--;
  if (first > last) return undefined;
  return [[first, last - first + 1], { start: Number(position(first)), step: Number(step), unit: Number(unit) }];
}

/**
 * Stretches `from` over `to`. Only pixels within `clip` whose centres come from inside `source` are written, as in
 * OpenGL. Returns nothing if that leaves none.
 */
export function stretch(
  from: Rect,
  to: Rect,
  source: Dimensions,
  clip: Rect = to,
  flipX: boolean = false,
  flipY: boolean = false,
): Mapping | undefined {
  const kept = intersect(to, clip);
  if (areaOf(from) === 0 || areaOf(kept) === 0) return undefined;
  const x = mapAxis([from.x, from.width], [to.x, to.width], [kept.x, kept.width], source.width, flipX);
  const y = mapAxis([from.y, from.height], [to.y, to.height], [kept.y, kept.height], source.height, flipY);
  return x && y && { rect: { x: x[0][0], y: y[0][0], width: x[0][1], height: y[0][1] }, x: x[1], y: y[1] };
}

/** Where a picture goes in the centre of a rectangle. One that is too large for a whole-number scale is contained. */
export function fitted(source: Dimensions, into: Rect, fit: "fill" | "contain" | "cover" | "integer"): Rect {
  if (fit === "fill" || areaOf(source) * areaOf(into) === 0) return into;
  const most = Math[fit === "cover" ? "max" : "min"](into.width / source.width, into.height / source.height);
  const scale = fit === "integer" && most >= 1 ? Math.floor(most) : most;
  const [width, height] = [source.width, source.height].map((side) => Math.max(1, Math.round(side * scale)));
  const [x, y] = [into.x + Math.floor((into.width - width) / 2), into.y + Math.floor((into.height - height) / 2)];
  return { x, y, width, height };
}
