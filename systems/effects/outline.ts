// Reads an effect's code: for mistakes that the compiler would blame on the WGSL that is added, and for how it samples.
import { refuse, RenderError } from "../../resources/api/errors.ts";
import {
  attributesAt,
  parseModule,
  resultOf,
  type WgslModule,
  withoutAlias,
} from "../../resources/wgsl/declarations.ts";
import type { Token } from "../../resources/wgsl/tokens.ts";
import { type NameUse, usesOf } from "./scopes.ts";

const SIGNATURE = "fn shade(uv: vec2f) -> vec4f";

/** An effect's code, taken apart. */
export interface Outline extends WgslModule {
  /** The uses of names that no local declaration answers. */
  readonly globals: readonly Token[];
  /** For the place of each other use, that of its declaration. */
  readonly locals: ReadonlyMap<number, number>;
  /** The functions that are somewhere called with anything but the UV that `shade` was given. */
  readonly calledElsewhere: ReadonlySet<string>;
}

function isVector(module: WgslModule, given: readonly string[], length: number): boolean {
  const [name, ...template] = withoutAlias(module, given);
  if (module.byName.has(name)) return false;
  const [scalar] = withoutAlias(module, template.filter((text) => !"<(".includes(text)));
  return name === `vec${length}f` || (name === `vec${length}` && scalar === "f32");
}

/** Whether `shade` takes one `vec2f`, and gives a `vec4f`. */
function hasSignature(module: WgslModule): boolean {
  const shade = module.byName.get("shade")!;
  const parameters = shade.rest.slice(0, shade.rest.indexOf("->"));
  const type = parameters.slice(attributesAt(parameters, 1)[1] + 2);
  return !type.includes(":") && isVector(module, type, 2) && isVector(module, resultOf(module, shade)[1], 4);
}

/** Whether the name at `index` is called with nothing but the local that is declared at `uv`, in any number of brackets. */
function isCalledWith(
  tokens: readonly Token[],
  locals: ReadonlyMap<number, number>,
  index: number,
  uv: number,
): boolean {
  let at = index + 1;
  while (tokens[at]?.text === "(") at++;
  if (at === index + 1 || locals.get(at) !== uv) return false;
  for (let open = at - index - 1; open > 0; open--) {
    if (tokens[++at]?.text === ",") at++;
    if (tokens[at]?.text !== ")") return false;
  }
  return true;
}

function calledElsewhereIn(
  { tokens, byName }: WgslModule,
  uses: readonly NameUse[],
  locals: Outline["locals"],
): Set<string> {
  const shade = tokens.indexOf(byName.get("shade")!.keyword);
  const uv = tokens.findIndex(({ text }, index) => index > shade && text === ":") - 1;
  const others = uses.filter(({ index, local }) => local === undefined && !isCalledWith(tokens, locals, index, uv));
  return new Set(others.map(({ index }) => tokens[index].text));
}

/** Refuses code that does not fit into an effect. */
export function checkOutline(action: string, code: string): Outline {
  const module = parseModule(code);
  const { tokens, byName } = module;
  const fail = ({ at }: Token, rule: string): never => {
    const line = code.slice(0, at).split("\n").length;
    throw new RenderError("INVALID_VALUE", `Cannot ${action}: WGSL line ${line}: ${rule}`, { line });
  };
  const odd = tokens.find(({ text }) => !/^[!-~\p{XID_Continue}]/u.test(text));
  if (odd) fail(odd, `WGSL has no character U+${odd.text.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`);
  if (tokens.at(-1)?.text === "/*") fail(tokens.at(-1)!, "this comment is never closed");
  const open: Token[] = [];
  for (const token of tokens) {
    if (token.text === "{") open.push(token);
    else if (token.text === "}" && !open.pop()) fail(token, "this } closes nothing");
  }
  if (open.length > 0) fail(open.at(-1)!, "this { is never closed");

  const shade = byName.get("shade");
  if (shade?.keyword.text !== "fn") {
    // Whatever stands before it has swallowed it.
    const named = tokens.find(({ text }, index) => text === "fn" && tokens[index + 1]?.text === "shade");
    if (named) fail(named, "what comes before fn shade has not ended; is a ; missing?");
    refuse("INVALID_VALUE", action, `code must have ${SIGNATURE}`);
  }
  if (!"};".includes(tokens.at(-1)!.text)) fail(tokens.at(-1)!, "the last declaration has not ended; is a ; missing?");
  if (!hasSignature(module)) fail(shade.keyword, `it must be ${SIGNATURE}`);
  const uses = usesOf(tokens);
  const globals = uses.filter(({ local }) => local === undefined).map(({ index }) => tokens[index]);
  const locals = new Map(uses.flatMap(({ index, local }) => local === undefined ? [] : [[index, local]]));
  return { ...module, globals, locals, calledElsewhere: calledElsewhereIn(module, uses, locals) };
}
