import assert from "node:assert/strict";
import $ from "dax";

export { decodePng } from "./outside.ts";

export const ROOT = $.path(import.meta.dirname).join("../..").resolve();

const pagesIn = (folder) =>
  [...ROOT.join(folder).readDirSync()].map(({ name }) => `${folder}/${name}`).filter((path) => path.endsWith(".md"))
    .sort();

export const USERS_PAGES = ["README.md", ...pagesIn("docs")];
export const PAGES = [...USERS_PAGES, ...pagesIn("docs/maintainers")];

export async function inTempFolder(body) {
  const folder = $.path(await Deno.makeTempDir({ prefix: "framewright-" }));
  try {
    return await body(folder);
  } finally {
    await folder.remove({ recursive: true });
  }
}

/** Keeps a picture in out/, for people to look at. */
export async function keepPicture(name, bytes) {
  await (await ROOT.join("out").ensureDir()).join(name).write(bytes);
}

/** The demo scene has a dark sky, a golden knot and a glowing cyan frame, and is not upside down. */
export function assertIsDemoScene({ width, height, channels, data }) {
  const share = (test, rows = height) => {
    let count = 0;
    for (let i = 0; i < width * rows * channels; i += channels) count += test(data[i], data[i + 1], data[i + 2]);
    return count / (width * rows);
  };
  const shares = {
    sky: share((r, g, b) => r < 40 && g < 45 && b < 60 && b > r, height >> 2),
    gold: share((r, g, b) => r > 100 && r > g + 10 && g > b + 15),
    cyan: share((r, g, b) => g > 200 && b > 200 && r < g - 20),
  };
  assert(shares.sky > 0.1 && shares.gold > 0.01 && shares.cyan > 0.002, JSON.stringify(shares));
}

/** The fenced blocks of a Markdown file. */
export async function snippetsOf(path) {
  const blocks = (await ROOT.join(path).readText()).matchAll(/^```(.*)\n([^]*?)^```/gm);
  return [...blocks].map(([, language, code]) => ({ language, code: code.trim() }));
}
