// The first chunk, which states a picture's size and how its pixels are stored.
import { refuse, show } from "../../../resources/api/errors.ts";
import { areaOf, type Dimensions, showSize } from "../../../resources/pixels/geometry.ts";
import { type Chunk, refuseDamaged, viewOf } from "./chunks.ts";

/** What an `IHDR` chunk says. */
export interface Header extends Dimensions {
  /** Bits in each sample. */
  readonly depth: number;
  readonly colorType: number;
  readonly interlaced: boolean;
}

/** PNG's numbers for what a pixel holds. */
export const COLOR_TYPE = { grey: 0, rgb: 2, palette: 3, greyAlpha: 4, rgba: 6 } as const;

const LAYOUTS: Readonly<Record<number, { samples: number; depths: readonly number[] }>> = {
  [COLOR_TYPE.grey]: { samples: 1, depths: [1, 2, 4, 8, 16] },
  [COLOR_TYPE.rgb]: { samples: 3, depths: [8, 16] },
  [COLOR_TYPE.palette]: { samples: 1, depths: [1, 2, 4, 8] },
  [COLOR_TYPE.greyAlpha]: { samples: 2, depths: [8, 16] },
  [COLOR_TYPE.rgba]: { samples: 4, depths: [8, 16] },
};

/** 16,384 × 8,192, which is 512 MiB of RGBA. A file of a few kilobytes can ask for that much. */
const MAX_PIXELS = 2 ** 27;

/** Each row has a cost, however short it is. This is libpng's limit too. */
const MAX_SIDE = 1_000_000;

const HEADER_BYTES = 13;

/** The samples in each pixel. */
export function samplesOf({ colorType }: Header): number {
  return LAYOUTS[colorType].samples;
}

/** The bytes of a row, without the one that names its filter. */
export function rowBytesOf(header: Header): number {
  return Math.ceil(header.width * samplesOf(header) * header.depth / 8);
}

/** Refuses a picture that is too large to read. */
export function checkSize(action: string, size: Dimensions): void {
  if (areaOf(size) <= MAX_PIXELS && Math.max(size.width, size.height) <= MAX_SIDE) return;
  const rule = `a picture may have at most ${MAX_PIXELS} pixels, and ${MAX_SIDE} on a side`;
  refuse("INVALID_VALUE", action, `${rule}: received ${showSize(size)}`);
}

/** Checks a file's first chunk, and the size that it states. */
export function readHeader(action: string, { type, data }: Chunk): Header {
  if (type !== "IHDR") refuseDamaged(action, "its first chunk must be IHDR", show(type));
  if (data.length !== HEADER_BYTES) refuseDamaged(action, `IHDR must have ${HEADER_BYTES} bytes`, data.length);
  const size = { width: viewOf(data).getUint32(0), height: viewOf(data).getUint32(4) };
  if (areaOf(size) === 0) refuseDamaged(action, "it must have a pixel or more", showSize(size));
  checkSize(action, size);
  const [depth, colorType, compression, filtering, interlacing] = data.subarray(8);
  const depths = LAYOUTS[colorType]?.depths;
  if (!depths) refuseDamaged(action, `its colour type must be one of ${Object.keys(LAYOUTS).join(", ")}`, colorType);
  if (!depths.includes(depth)) refuseDamaged(action, `its bit depth must be one of ${depths.join(", ")}`, depth);
  if (compression !== 0) refuseDamaged(action, "its compression method must be 0", compression);
  if (filtering !== 0) refuseDamaged(action, "its filter method must be 0", filtering);
  if (interlacing > 1) refuseDamaged(action, "its interlace method must be 0 or 1", interlacing);
  return { ...size, depth, colorType, interlaced: interlacing === 1 };
}

/** The chunk that says this. */
export function headerChunk({ width, height, depth, colorType, interlaced }: Header): Chunk {
  const data = new Uint8Array(HEADER_BYTES);
  viewOf(data).setUint32(0, width);
  viewOf(data).setUint32(4, height);
  data.set([depth, colorType, 0, 0, Number(interlaced)], 8);
  return { type: "IHDR", data };
}
