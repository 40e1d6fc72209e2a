// The little that is read out of users' WGSL.

/** The code with spaces for its comments, so that all else stays in place. Block comments nest, and one that never ends leaves its opening. */
export function withoutComments(code: string): string {
  let depth = 0;
  let kept = "";
  let inLine = false;
  let openedAt = 0;
  for (const token of code.split(/(\/\/|\/\*|\*\/|\n)/)) {
    if (token === "\n") {
      inLine = false;
      kept += token;
      continue;
    }
    const wasHidden = inLine || depth > 0;
    if (token === "/*" && !inLine) openedAt = depth++ === 0 ? kept.length : openedAt;
    else if (token === "*/" && depth > 0) depth--;
    else if (token === "//" && depth === 0) inLine = true;
    kept += wasHidden || inLine || depth > 0 ? " ".repeat(token.length) : token;
  }
  return depth > 0 ? `${kept.slice(0, openedAt)}/*` : kept;
}

/** The value of a sum of whole numbers and constants, or NaN for any other expression. */
function sumOf(bare: string, expression: string, depth: number = 0): number {
  return expression.replace(/\b[iu]32\b|[\s(),]/g, "").split("+").reduce((sum, term) => {
    if (/^\d/.test(term)) return sum + Number(term.replace(/[iu]$/, ""));
    const value = /^\w+$/.test(term) && new RegExp(`\\bconst\\s+${term}\\b[^=]*=([^;]*)`).exec(bare)?.[1];
    return value && depth < 8 ? sum + sumOf(bare, value, depth + 1) : NaN;
  }, 0);
}

/**
 * For each `@fragment` function, by name, the locations that it writes. One that only the compiler can work out is NaN.
 */
export function fragmentOutputs(code: string): Map<string, number[]> {
  const bare = withoutComments(code);
  const declared = (pattern: RegExp): Map<string, string> =>
    new Map(Array.from(bare.matchAll(pattern), ([, name, text]) => [name, text]));
  const types = new Map([
    ...declared(/\balias\s+([^\s=]+)\s*=([^;]*)/g),
    ...declared(/\bstruct\s+([^\s{]+)\s*\{([^}]*)/g),
  ]);
  const outputs = new Map<string, number[]>();
  for (const [name, header] of declared(/@\s*fragment\b[^{;]*?\bfn\s+([^\s(]+)([^{]*)/g)) {
    let result = header.split("->")[1] ?? "";
    for (let step = 0; step < types.size; step++) result = types.get(result.trim()) ?? result;
    const locations = result.matchAll(/@\s*location\s*\(((?:[^()]|\([^()]*\))*)/g);
    outputs.set(name, Array.from(locations, ([, expression]) => sumOf(bare, expression)));
  }
  return outputs;
}

/** The places, as `"group binding"`, at which the code declares nothing but storage textures that it can write. */
export function writtenTextures(code: string): Set<string> {
  const bare = withoutComments(code);
  const [written, others] = [new Set<string>(), new Set<string>()];
  for (const [, attributes, type] of bare.matchAll(/([^;}]*)\bvar\b([^;]*)/g)) {
    const place = ["group", "binding"].map((name) =>
      sumOf(bare, new RegExp(`@\\s*${name}\\s*\\(([^)]*)`).exec(attributes)?.[1] ?? "")
    );
    (/texture_storage\w+\s*<[^>]*write/.test(type) ? written : others).add(place.join(" "));
  }
  for (const place of others) written.delete(place);
  return written;
}
