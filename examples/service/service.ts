// A thumbnail service: one world, a budget, and one job for each request.
import { type Dimensions, RenderError, type World } from "@framewright/framewright";
import { fromPng, toPng } from "@framewright/framewright/png";

/** The largest body that is read. */
export const MAX_BODY_BYTES = 8 * 2 ** 20;

/** The most pixels of a picture. A small file can stand for a huge one, so this is checked before it is decoded. */
export const MAX_PIXELS = 4096 * 4096;

/** The longest side of a thumbnail. */
export const MAX_SIDE = 1024;

/** Room for the largest picture, its thumbnail, and what the filter needs between them. */
export const BUDGET: number = 96 * 2 ** 20;

/** What is wrong with a request. */
class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

function boxOf(text: string | null): Dimensions {
  const [, width, height = width] = /^(\d+)(?:x(\d+))?$/.exec(text ?? "")?.map((one) => one && Number(one)) ?? [];
  const isSide = (side: unknown): side is number => typeof side === "number" && side >= 1 && side <= MAX_SIDE;
  if (isSide(width) && isSide(height)) return { width, height };
  throw new Refusal(400, `size must be like 256 or 320x180, from 1 to ${MAX_SIDE}: received ${JSON.stringify(text)}`);
}

/** A body that states its length is refused before it is read, and any other as soon as it is too long. */
async function bodyOf(request: Request): Promise<Uint8Array> {
  const tooLarge = new Refusal(413, `The body may have at most ${MAX_BODY_BYTES} bytes`);
  if (Number(request.headers.get("content-length")) > MAX_BODY_BYTES) throw tooLarge;
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let length = 0;
  for await (const chunk of request.body ?? []) {
    if ((length += chunk.length) > MAX_BODY_BYTES) throw tooLarge;
    chunks.push(chunk);
  }
  return await new Blob(chunks).bytes();
}

/** A PNG's header is its first chunk, and starts with the width and the height. */
function checkPixels(file: Uint8Array): void {
  if (file.length < 24 || new TextDecoder().decode(file.subarray(12, 16)) !== "IHDR") return;
  const [width, height] = [16, 20].map((at) => new DataView(file.buffer, file.byteOffset).getUint32(at));
  if (width * height <= MAX_PIXELS) return;
  throw new Refusal(400, `The picture is ${width}×${height}, and may have at most ${MAX_PIXELS} pixels`);
}

/** A PNG of the picture, shrunk to fit a box. It keeps its shape, and is never enlarged. */
export async function thumbnail(world: World, file: Uint8Array, box: Dimensions): Promise<Uint8Array> {
  checkPixels(file);
  // Decoding is part of the job, so a request that waits its turn holds only its file.
  const pixels = await world.job({ label: "thumbnail" }, () => {
    const picture = fromPng(file);
    const scale = Math.min(1, box.width / picture.width, box.height / picture.height);
    const [width, height] = [picture.width, picture.height].map((side) => Math.max(1, Math.round(side * scale)));
    const source = world.renderbuffer({ format: "SRGB8_ALPHA8", size: picture, label: "the picture" });
    const small = world.renderbuffer({ format: "SRGB8_ALPHA8", size: { width, height }, label: "its thumbnail" });
    world.write(source, picture);
    world.blit(source, small, { filter: "area", alpha: "straight" });
    return world.read(small);
  });
  return toPng(pixels);
}

/** Answers `POST /thumbnail?size=320x180`, whose body is a PNG. */
export async function answer(world: World, request: Request): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  try {
    if (pathname !== "/thumbnail") throw new Refusal(404, "Send a PNG to POST /thumbnail?size=256");
    if (request.method !== "POST") {
      return new Response("Send the PNG with POST\n", { status: 405, headers: { allow: "POST" } });
    }
    const box = boxOf(searchParams.get("size"));
    const png = await thumbnail(world, await bodyOf(request), box);
    return new Response(png as Uint8Array<ArrayBuffer>, { headers: { "content-type": "image/png" } });
  } catch (error) {
    if (!(error instanceof Refusal || error instanceof RenderError)) throw error;
    const status = error instanceof Refusal ? error.status : error.code === "INVALID_VALUE" ? 400 : 503;
    // The message may quote the request, so no browser may take it for a page.
    const headers = { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff" };
    return new Response(`${error.message}\n`, { status, headers });
  }
}
