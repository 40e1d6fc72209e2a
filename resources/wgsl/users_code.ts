// What a pipeline needs to know of users' WGSL.
import { evaluatorOf } from "./constants.ts";
import { type Attribute, attributesAt, parseModule, resultOf, withoutAlias } from "./declarations.ts";
import { tokenize } from "./tokens.ts";

/** What a fragment function writes. */
export interface Outputs {
  /** One that only the compiler can work out is NaN. */
  readonly locations: readonly number[];
  readonly hasDepth: boolean;
}

/** For each place, as `"group binding"`: whether each variable there is a texture to store to, or only some. */
export type Stores = ReadonlyMap<string, "always" | "maybe">;

/** The place of a variable whose group or binding only the compiler can work out. */
const ANYWHERE = "";

function argumentsOf(attributes: readonly Attribute[], wanted: string): (readonly string[])[] {
  return attributes.filter(([name]) => name === wanted).map(([, args]) => args);
}

/** Whether code has `@fragment` anywhere, or a comment that never ends and may have swallowed it. */
export function mayHaveFragment(code: string): boolean {
  return tokenize(code).some(({ text }, at, all) =>
    text === "/*" || (text === "fragment" && all[at - 1]?.text === "@")
  );
}

/** The outputs of each `@fragment` function, by name. */
export function fragmentOutputs(code: string): Map<string, Outputs> {
  const module = parseModule(code);
  const evaluate = evaluatorOf(module);
  const outputs = new Map<string, Outputs>();
  for (const declaration of module.declarations) {
    if (argumentsOf(declaration.attributes, "fragment").length === 0) continue;
    const [attributes, [type]] = resultOf(module, declaration);
    const members = module.byName.get(type)?.rest ?? [];
    for (let at = 0; at < members.length; at++) {
      if (members[at] !== "@") continue;
      const [more, end] = attributesAt(members, at);
      for (const attribute of more) attributes.push(attribute);
      at = end;
    }
    outputs.set(declaration.name, {
      locations: argumentsOf(attributes, "location").map((args) => evaluate(args)),
      hasDepth: argumentsOf(attributes, "builtin").some(([name]) => name === "frag_depth"),
    });
  }
  return outputs;
}

/** Where the code declares storage textures that it can write. */
export function storesOf(code: string): Stores {
  const stores = new Map<string, "always" | "maybe">();
  if (!code.includes("texture_storage")) return stores;
  const module = parseModule(code);
  const evaluate = evaluatorOf(module);
  const others = new Set<string>();
  for (const { keyword, attributes, rest } of module.declarations) {
    if (keyword.text !== "var" || attributes.length === 0) continue;
    const numbers = ["group", "binding"].map((name) => evaluate(argumentsOf(attributes, name)[0] ?? []));
    const place = numbers.includes(NaN) ? ANYWHERE : numbers.join(" ");
    const type = withoutAlias(module, rest.slice(1));
    const isStorage = type[0]?.startsWith("texture_storage") && !module.byName.has(type[0]);
    if (isStorage && !type.includes("read")) stores.set(place, "always");
    else others.add(place);
  }
  for (const place of stores.keys()) if (others.has(place) || others.has(ANYWHERE)) stores.set(place, "maybe");
  return stores;
}

/** Whether the code stores to what is bound at a place. */
export function storingAt(stores: Stores, group: number, binding: number): "always" | "maybe" | undefined {
  return stores.get(`${group} ${binding}`) ?? (stores.has(ANYWHERE) ? "maybe" : undefined);
}

/** What stands between an effect's own code and the WGSL that is added to it. */
export const END_OF_USERS_CODE = "\n// fw_added";

/** What a name of the user's starts with where it would hide one that the added WGSL uses. */
export const ASIDE = "fw_your_";
