/**
 * Resizes PNG files well: by Lanczos, in linear light, and with no fringes around what is transparent.
 *
 *     deno task example:resize --size 800x600 --size 256 photos/*.png
 *
 * @module
 */
import { mkdir, readFile, stat, writeFile } from "node:fs/promises";
import { basename, extname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { type Dimensions, type Pixels, World } from "@framewright/framewright";
import { fromPng, toPng } from "@framewright/framewright/png";

const HELP = `Usage: deno task example:resize --size SIZE [--size SIZE ...] [--out FOLDER] FILE.png ...

Writes each file at each size, as NAME-WIDTHxHEIGHT.png. Pictures keep their shape.

  -s, --size   800x600 fits within that box, 256 within that square, and 50% scales
  -o, --out    The folder for the results (default: out/resized)
  -h, --help   Shows this

A file that cannot be resized is named and skipped, and the status is then 1.`;

/** Gives the size of a result from that of its source. */
type Sizing = (source: Dimensions) => Dimensions;

const messageOf = (error: unknown): string => error instanceof Error ? error.message : String(error);

function stop(message: string): never {
  console.error(`${message}\nSee --help.`);
  Deno.exit(2);
}

function parseSize(text: string): Sizing {
  const [, percent] = /^(\d+(?:\.\d+)?)%$/.exec(text) ?? [];
  const [, width, height = width] = /^(\d+)(?:[x×](\d+))?$/i.exec(text) ?? [];
  if (!(Number(percent) > 0 || Number(width) * Number(height) > 0)) {
    stop(`A size is like 800x600, 256 or 50%, and above 0: received ${JSON.stringify(text)}`);
  }
  return (source) => {
    const scale = percent
      ? Number(percent) / 100
      : Math.min(Number(width) / source.width, Number(height) / source.height);
    return {
      width: Math.max(1, Math.round(source.width * scale)),
      height: Math.max(1, Math.round(source.height * scale)),
    };
  };
}

function parseCommandLine(): { files: string[]; sizings: Sizing[]; folder: string } {
  const options = {
    size: { type: "string", short: "s", multiple: true },
    out: { type: "string", short: "o", default: "out/resized" },
    help: { type: "boolean", short: "h" },
  } as const;
  try {
    const { values: { size = [], out, help }, positionals: files } = parseArgs({ options, allowPositionals: true });
    if (help) {
      console.log(HELP);
      Deno.exit(0);
    }
    if (size.length === 0 || files.length === 0) stop("Give at least one --size and one file.");
    return { files, sizings: size.map(parseSize), folder: out };
  } catch (error) {
    stop(messageOf(error));
  }
}

const { files, sizings, folder } = parseCommandLine();
// A task runs in the project's folder, and paths are meant from where it was started.
const here = Deno.env.get("INIT_CWD") ?? ".";
await mkdir(resolve(here, folder), { recursive: true }).catch((error) => stop(messageOf(error)));

using world = await World.create();
/** The file that each result came from, so that none overwrites another, or a file that was given. */
const origins = new Map(files.map((file) => [resolve(here, file), ""]));

function resized(picture: Pixels, size: Dimensions): Promise<Pixels> {
  return world.job(() => {
    const source = world.renderbuffer({ format: "SRGB8_ALPHA8", size: picture });
    const result = world.renderbuffer({ format: "SRGB8_ALPHA8", size });
    world.write(source, picture);
    world.blit(source, result, { filter: "lanczos", alpha: "straight" });
    return world.read(result);
  });
}

async function resizeFile(file: string): Promise<string[]> {
  if ((await stat(resolve(here, file))).isDirectory()) throw new Error("It is a folder; give the files in it");
  const picture = fromPng(await readFile(resolve(here, file)));
  const written = [];
  for (const size of sizings.map((sizing) => sizing(picture))) {
    const path = join(folder, `${basename(file, extname(file))}-${size.width}x${size.height}.png`);
    const origin = origins.get(resolve(here, path)) ?? file;
    if (origin !== file) {
      throw new Error(`${path} would replace ${origin ? `the result of ${origin}` : "a file that was given"}`);
    }
    await writeFile(resolve(here, path), toPng(await resized(picture, size)));
    origins.set(resolve(here, path), file);
    written.push(path);
  }
  return written;
}

let bad = 0;
for (const [index, file] of files.entries()) {
  const progress = `[${index + 1}/${files.length}] ${file}`;
  try {
    console.log(`${progress} → ${(await resizeFile(file)).join(", ")}`);
  } catch (error) {
    console.error(`${progress}: ${messageOf(error)}`);
    bad++;
  }
  // Pictures seldom share a size, so textures are not worth keeping for the next.
  if (world.stats().pooledBytes > 2 ** 26) world.trim();
}
console.log(`Resized ${files.length - bad} of ${files.length} files.`);
Deno.exitCode = bad > 0 ? 1 : 0;
