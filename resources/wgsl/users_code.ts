// The little that is read out of users' WGSL, and what the world's shaders share with effects.

/** A WGSL function that interpolates. It keeps a flat colour exactly, and makes no NaN of an infinity. */
export function blendFunction(name: string): string {
  return `
fn ${name}(a: vec4f, b: vec4f, share: f32) -> vec4f {
  return select(a * (1 - share) + b * share, a, (a == b) | vec4(share == 0));
}`;
}

/** The code with spaces for its comments, on the same lines. Block comments nest, and one that never ends leaves its opening. */
export function withoutComments(code: string): string {
  let depth = 0;
  let kept = "";
  let inLine = false;
  let openedAt = 0;
  for (const token of code.split(/(\/\/|\/\*|\*\/|\n)/)) {
    if (token === "\n") {
      inLine = false;
      kept += token;
    } else if (inLine) continue;
    else if (token === "/*") openedAt = depth++ === 0 ? kept.length : openedAt;
    else if (depth > 0) depth -= Number(token === "*/");
    else if (token === "//") inLine = true;
    else kept += token;
    if (inLine || depth > 0) kept += " ";
  }
  return depth > 0 ? `${kept.slice(0, openedAt)}/*` : kept;
}
