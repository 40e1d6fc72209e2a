import type { Renderbuffer } from "../../resources/api/entity.ts";
import { BLEND, BUFFER_BINDING } from "../../resources/arguments/descriptors.ts";
import { RECT } from "../../resources/arguments/options.ts";
import { BOOLEAN, fields, LATER, matching, record, type Rule, STRING } from "../../resources/arguments/rules.ts";
import type { Rect } from "../../resources/pixels/geometry.ts";
import { UNIFORM } from "./uniforms.ts";

const isList = (value: unknown): boolean =>
  ArrayBuffer.isView(value) || Array.isArray(value) || value instanceof ArrayBuffer;

/** WGSL has no doubles, so their bytes would be taken for other numbers. */
const LIST = matching(
  "a GPUBuffer, or a typed array of the numbers that WGSL has, such as a Float32Array",
  (value) => ArrayBuffer.isView(value) && !(value instanceof Float64Array),
);

/** Options of {@linkcode effect}. The parameters let `inputs` and `uniforms` have the type of an interface. */
export interface EffectOptions<
  Inputs = Record<string, unknown>,
  Uniforms = Record<string, unknown>,
  Buffers = Record<string, unknown>,
> {
  /** WGSL with `fn shade(uv: vec2f) -> vec4f`. UVs run from 0 to 1, from the top left. */
  readonly code: string;
  /**
   * `sampled` renderbuffers. Each key is a WGSL function: `name(uv)` samples linearly and clamps at the extent,
   * `name_load(pixel: vec2i)` loads a texel, and `name_size()` is the extent. The target itself gives what it held before.
   */
  readonly inputs?: { readonly [name in keyof Inputs]: Renderbuffer };
  /** Numbers, arrays of 2, 3, 4 or 16, and lists of arrays of 4. WGSL reads them as `uniforms.key`, as they were at the call. */
  readonly uniforms?: { readonly [name in keyof Uniforms]: number | ArrayLike<number> | readonly ArrayLike<number>[] };
  /** Buffers to read, ranges of them, or typed arrays, which are copied. `code` declares each as `var<storage>` or `var<uniform>`, with no binding. */
  readonly buffers?: { readonly [name in keyof Buffers]: GPUBuffer | GPUBufferBinding | ArrayBufferView };
  /** The only rectangle to cover, which may reach outside. UVs run from 0 to 1 across it. */
  readonly to?: Rect;
  /** How to blend with what the target holds. Without it, that is replaced. */
  readonly blend?: GPUBlendState;
  /** Keeps the mean, by a fixed pattern, where colour is cut to 8 or 10 bits. It cannot follow a `blend`. */
  readonly dither?: boolean;
  /** Its name in messages and tools. */
  readonly label?: string;
}

/** The same, as a rule. */
export const EFFECT: Rule = fields<EffectOptions>(
  {
    code: STRING,
    inputs: record(LATER),
    uniforms: record(UNIFORM),
    buffers: record((value) => (isList(value) ? LIST : BUFFER_BINDING)(value)),
    to: RECT,
    blend: BLEND,
    dither: BOOLEAN,
    label: STRING,
  },
  "code",
);

/** What stands for inputs, uniforms or buffers that are left out. */
export const NOTHING: Record<string, never> = {};
