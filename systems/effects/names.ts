// Which names an effect's inputs and uniforms may have.
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import { tokenize } from "../../resources/wgsl/tokens.ts";
import { usesOf } from "./scopes.ts";

/** What the names of an effect's own WGSL start with. */
export const PREFIX = "fw_";

/** WGSL's keywords, and the words that it reserves. */
const RESERVED = new Set(
  `alias break case const const_assert continue continuing default diagnostic discard else enable false fn for if let
  loop override requires return struct switch true var while
  NULL Self abstract active alignas alignof as asm asm_fragment async attribute auto await become cast catch class
  co_await co_return co_yield coherent column_major common compile compile_fragment concept const_cast consteval
  constexpr constinit crate debugger decltype delete demote demote_to_helper do dynamic_cast enum explicit export
  extends extern external fallthrough filter final finally friend from fxgroup get goto groupshared highp impl
  implements import inline instanceof interface layout lowp macro macro_rules match mediump meta mod module move mut
  mutable namespace new nil noexcept noinline nointerpolation non_coherent noncoherent noperspective null nullptr of
  operator package packoffset partition pass patch pixelfragment precise precision premerge priv protected pub public
  readonly ref regardless register reinterpret_cast require resource restrict self set shared sizeof smooth snorm
  static static_assert static_cast std subroutine super target template this thread_local throw trait try type typedef
  typeid typename typeof union unless unorm unsafe unsized use using varying virtual volatile wgsl where with writeonly
  yield`.split(/\s+/),
);

/** What an input's functions may not be named, since nearly all code needs it. */
const NEEDED =
  /^(shade|uniforms?|private|sampler|min|max|clamp|floor|round|select|bitcast|[fiu]32|vec[234][fiu]?|mat4x4f|texture([A-Z]\w+|_(2d|cube|depth|multisampled)\w*))$/;

/** Refuses what is no name in WGSL. `what` is `"an input"` or `"a uniform"`. */
export function checkIdentifier(action: string, what: string, name: string): void {
  const rule = !/^(\p{XID_Start}|_(?=[^_]))\p{XID_Continue}*$/u.test(name)
    ? "must be a WGSL identifier"
    : RESERVED.has(name)
    ? "must not be a word that WGSL reserves"
    : name.startsWith(PREFIX) && `must not start with ${PREFIX}`;
  if (rule) refuseValue("INVALID_VALUE", action, `the name of ${what} ${rule}`, name);
}

/** The names that WGSL declares itself and that some added code uses. */
export function predeclaredIn(added: string): Set<string> {
  const tokens = tokenize(added);
  const names = usesOf(tokens).filter(({ local }) => local === undefined).map(({ index }) => tokens[index].text);
  return new Set(names.filter((name) => name !== "shade"));
}

/** Refuses names that clash: those `declared` in the user's code, and the `functions` of each input. */
export function checkScope(
  action: string,
  declared: ReadonlyMap<string, unknown>,
  functions: ReadonlyMap<string, readonly string[]>,
): void {
  const own = [...declared.keys()].find((name) => name === "uniforms" || name.startsWith(PREFIX));
  if (own) {
    refuseValue("INVALID_VALUE", action, `code must not declare uniforms, or a name that starts with ${PREFIX}`, own);
  }
  const owners = new Map<string, string>();
  for (const [input, names] of functions) {
    for (const name of names) {
      const other = owners.has(name)
        ? `a function of the input "${owners.get(name)}"`
        : NEEDED.test(name)
        ? "a name that every effect needs"
        : declared.has(name) && "a declaration in code";
      if (other) refuse("INVALID_VALUE", action, `"${name}" of the input "${input}" clashes with ${other}; rename one`);
      owners.set(name, input);
    }
  }
}
