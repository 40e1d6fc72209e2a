// For each route of a transfer, the WGSL that finds the `value` of a pixel.
import { ofFour } from "../../../resources/wgsl/source.ts";
import type { Route } from "../../../resources/work/routes.ts";

/** The routes that are drawn. */
export type DrawnRoute = Exclude<Route, "copy" | "resolve">;

/** What that WGSL depends on. */
export interface Filtering {
  readonly route: DrawnRoute;
  /** A shift or a halving starts at texel 0, and the shader has no parameters. */
  readonly aligned: boolean;
  /** Only a rectangle of the source may be looked at. */
  readonly isBounded: boolean;
  /** The source can hold no infinity. */
  readonly isFinite: boolean;
  /** The source is a level of a volume, and is filtered through its depth too. */
  readonly isDeep: boolean;
  /** The axis along which `"lanczos"` filters. It takes one at a time. */
  readonly axis: "x" | "y";
}

/** Whole-number division by way of a float and one correction: exact, and fast where integer division is not. */
const LOCATE = `
struct Spot { texel: vec2i, fraction: vec2f }

fn locate(position: vec2f, bias: vec2i) -> Spot {
  let units = params.start + params.step * vec2u(position) + bitcast<vec2u>(bias);
  let unit = vec2i(params.unit);
  let guess = vec2u(vec2f(units) / vec2f(unit));
  let rest = bitcast<vec2i>(units - guess * params.unit);
  let correction = vec2i(rest >= unit) - vec2i(rest < vec2i());
  return Spot(bitcast<vec2i>(params.origin) + vec2i(guess) + correction, vec2f(rest - correction * unit) / vec2f(unit));
}`;

/** Three lobes. A device's sine may be coarse, so a series gives it, which also makes the zeros exact. */
const LANCZOS = `
fn sinc(x: f32) -> f32 {
  let whole = round(x);
  let rest = x - whole;
  let u = rest * rest * 9.8696044;
  let series = 1 - u * (1 / 6.0 - u * (1 / 120.0 - u * (1 / 5040.0 - u * (1 / 362880.0 - u / 39916800))));
  let part = select(rest / x, 0, abs(rest) < 1e-6) * f32(1 - 2 * (i32(whole) & 1));
  return series * select(part, 1, whole == 0);
}
fn lanczos(x: f32) -> f32 { return select(sinc(x) * sinc(x / 3), 0, abs(x) >= 3); }`;

/** The `first` and `last` texel under a pixel. Its edges are found in whole numbers, so no other has any weight. */
const FOOTPRINT = `
  let half = abs(bitcast<vec2i>(params.step)) / 2;
  let low = locate(pixel.position.xy, -half);
  let high = locate(pixel.position.xy, half);
  let first = clamp(low.texel, vec2i(), params.last);
  let last = clamp(high.texel - vec2i(high.fraction == vec2f()), first, params.last);`;

/** Runs `body` for the texel `one` at each `at` and `z`, and finds the `least` and the `most` of them. */
function eachTexel({ isDeep }: Filtering, body: string, axes: readonly string[] = ["y", "x"]): string {
  const loop = (axis: string): string =>
    axes.includes(axis)
      ? `for (var ${axis} = first.${axis}; ${axis} <= last.${axis}; ${axis}++) {`
      : `{ let ${axis} = first.${axis};`;
  return `
  var least = fetch(first, params.layers.x, index);
  var most = least;
  ${isDeep ? "for (var z = params.layers.x; z < params.layers.y; z++) {" : "{ let z = 0;"} ${loop("y")} ${loop("x")}
    let at = vec2i(x, y);
    let one = fetch(at, z, index);
    least = min(least, one);
    most = max(most, one);
    ${body}
  } } }`;
}

/** Finds the `mean` of the texels by a `weight`. `scale` is a power of two that keeps their sum from overflowing. */
function weighted(filtering: Filtering, weight: string, axes?: readonly string[]): string {
  const body = `
    let weight = ${weight} * scale;
    sum = fw_add(sum, select(one * weight, vec4f(), weight == 0));
    total += weight;`;
  return `
  let count = last - first + 1;
  let scale = bitcast<f32>(bitcast<u32>(${filtering.isDeep ? "0.125" : "1"} / f32(count.x * count.y)) & 0x7f800000);
  var sum = vec4f();
  var total = 0.0;
  ${eachTexel(filtering, body, axes)}
  let mean = sum / total;`;
}

function area(filtering: Filtering): string {
  const cover = (axis: string): string =>
    `max(select(1, high.fraction.${axis}, ${axis} == high.texel.${axis}) - select(0, low.fraction.${axis}, ${axis} == low.texel.${axis}), 1e-9)`;
  const deep = filtering.isDeep ? "(min(params.depth.y, f32(z + 1)) - max(params.depth.x, f32(z))) * " : "";
  return `${FOOTPRINT}${weighted(filtering, `${deep}${cover("x")} * ${cover("y")}`)}
  var value = fw_within(mean, least, most);`;
}

/** Its lobes may overshoot, but a flat colour stays, and so does a finite one. */
function lanczos(filtering: Filtering): string {
  const { axis, isDeep } = filtering;
  const deep = isDeep
    ? "lanczos((f32(z) + 0.5 - (params.depth.x + params.depth.y) / 2) / (params.depth.y - params.depth.x)) * "
    : "";
  return `
  let spot = locate(pixel.position.xy, vec2i());
  let width = max(1, abs(f32(bitcast<i32>(params.step.${axis}))) / f32(params.unit.${axis}));
  let offset = spot.fraction.${axis} - 0.5;
  var first = clamp(spot.texel, vec2i(), params.last);
  var last = first;
  first.${axis} = max(0, spot.texel.${axis} + i32(floor(offset - 3 * width)) + 1);
  last.${axis} = min(params.last.${axis}, spot.texel.${axis} + i32(ceil(offset + 3 * width)) - 1);
  ${weighted(filtering, `${deep}lanczos((f32(${axis} - spot.texel.${axis}) - offset) / width)`, [axis])}
  let finite = vec4f(0x1.fffffep127);
  var value = fw_within(mean, select(min(least, -finite), least, least == most), select(max(most, finite), most, least == most));`;
}

const FOUR = ["0, 0", "1, 0", "0, 1", "1, 1"].map((offset) => `fetch(corner + vec2i(${offset}), 0, index)`);

/** The `corner` at which a pixel's texels start, if each side has this many. */
function cornerOf({ aligned }: Filtering, texels: number): string {
  return `let corner = ${texels} * vec2i(pixel.position.xy)${aligned ? "" : " + vec2i(floor(pixel.uv))"};`;
}

const ROUTES: Record<DrawnRoute, (filtering: Filtering) => string> = {
  shift: (filtering) => `${cornerOf(filtering, 1)} var value = fetch(corner, 0, index);`,
  enlarge: () => "var value = fetch(vec2i(pixel.uv), 0, index);",
  halve: (filtering) =>
    `${cornerOf(filtering, 2)} var value = ${
      filtering.isFinite ? `((${FOUR[0]} + ${FOUR[1]}) + (${FOUR[2]} + ${FOUR[3]})) / 4` : ofFour("mean", FOUR)
    };`,
  nearest: () => "var value = fetch(clamp(locate(pixel.position.xy, vec2i()).texel, vec2i(), params.last), 0, index);",
  sampler: ({ isBounded }) =>
    `let ends = bitcast<vec4f>(params.value); var value = sample(${
      isBounded ? "clamp(pixel.uv, ends.xy, ends.zw)" : "pixel.uv"
    }, 0, 0);`,
  linear: () =>
    `let spot = locate(pixel.position.xy, vec2i(params.unit) / 2);
    var value = linear(spot.texel - 1, spot.fraction, params.last, 0, index);`,
  area,
  lanczos,
  min: (filtering) => `${FOOTPRINT}${eachTexel(filtering, "")} var value = least;`,
  max: (filtering) => `${FOOTPRINT}${eachTexel(filtering, "")} var value = most;`,
};

/** The functions that a route calls, and its statements. */
export function filterCode(filtering: Filtering): [functions: string, statements: string] {
  return [LOCATE + (filtering.route === "lanczos" ? LANCZOS : ""), ROUTES[filtering.route](filtering)];
}
