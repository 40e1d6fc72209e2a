// How WGSL lays out the type of a buffer, as far as a list of any length needs to know.
import { cached } from "../../resources/platform/cache.ts";
import { evaluatorOf } from "../../resources/wgsl/constants.ts";
import { attributesAt, MAX_LINKS, type WgslModule, withoutAlias } from "../../resources/wgsl/declarations.ts";
import { NONE } from "../../resources/work/commands.ts";

/** The bytes of a type. One that ends in a list of any length has `size` bytes before that, and `stride` for each item. */
export interface TypeLayout {
  readonly size: number;
  readonly alignment: number;
  readonly stride?: number;
}

const UNKNOWN: TypeLayout = { size: NaN, alignment: NaN };

const roundUp = (bytes: number, alignment: number): number => Math.ceil(bytes / alignment) * alignment;

/** Splits at the commas that are in no brackets, and leaves out what is empty. */
function atCommas(texts: readonly string[]): string[][] {
  const items: string[][] = [[]];
  let [round, angled] = [0, 0];
  texts.forEach((text, at) => {
    round += text === "(" ? 1 : text === ")" ? -1 : 0;
    // Two that open make a shift.
    if (round === 0 && text === "<" && texts[at + 1] !== "<" && texts[at - 1] !== "<") angled++;
    if (round === 0 && text === ">") angled--;
    if (text === "," && round === 0 && angled <= 0) items.push([]);
    else items.at(-1)!.push(text);
  });
  return items.filter(({ length }) => length > 0);
}

/** The layout of a type. What only the compiler can work out is NaN. */
export function layoutOfType(module: WgslModule, type: readonly string[]): TypeLayout {
  const evaluate = evaluatorOf(module);
  const structs = new Map<string, TypeLayout>();

  function ofStruct(members: readonly string[], depth: number): TypeLayout {
    let [size, alignment] = [0, 1];
    let last = UNKNOWN;
    for (const member of atCommas(members)) {
      const [attributes, start] = attributesAt(member);
      const stated = (wanted: string): number | undefined =>
        attributes.filter(([name]) => name === wanted).map(([, args]) => evaluate(args))[0];
      last = of(member.slice(start + 2), depth);
      const own = stated("align") ?? last.alignment;
      size = roundUp(size, own) + (stated("size") ?? last.size);
      alignment = Math.max(alignment, own);
    }
    return { size: last.stride ? size : roundUp(size, alignment), alignment, stride: last.stride };
  }

  function of(given: readonly string[], depth: number): TypeLayout {
    const [name = "", ...template] = withoutAlias(module, given);
    const declared = module.byName.get(name);
    if (++depth > MAX_LINKS) return UNKNOWN;
    if (declared) return cached(structs, name, () => ofStruct(declared.rest.slice(1), depth));
    const [first, count] = atCommas(template.slice(1, -1));
    const inner = first ? of(first, depth) : undefined;
    if (name === "array" && inner) {
      const stride = roundUp(inner.size, inner.alignment);
      return count
        ? { size: stride * evaluate(count), alignment: inner.alignment }
        : { size: 0, alignment: inner.alignment, stride };
    }
    const [known, columns = 1, rows = 1] = /^(?:[fiu]32|f16|atomic|(?:vec|mat(\d)x)(\d)[fhiu]?)$/.exec(name) ?? NONE;
    if (!known) return UNKNOWN;
    const scalar = inner?.size ?? (/(h|16)$/.test(name) ? 2 : 4);
    const alignment = scalar * (Number(rows) === 3 ? 4 : Number(rows));
    return { size: columns === 1 ? scalar * Number(rows) : alignment * Number(columns), alignment };
  }

  return of(type, 0);
}
