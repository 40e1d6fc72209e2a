// Turns the samples of each colour type and depth into 8-bit RGBA.
import { refuseDamaged, viewOf } from "./chunks.ts";
import { COLOR_TYPE, type Header, samplesOf } from "./header.ts";

/** A row as it is stored. Samples of fewer than eight bits are still packed into bytes. */
export type Row = Uint8Array | Uint16Array;

/** Writes the `count` pixels of a row into `rgba`, from the index `to` and `step` indices apart. */
export type Painter = (row: Row, count: number, rgba: Uint8Array, to: number, step: number) => void;

/** The data of a file's `PLTE` and `tRNS` chunks. */
export interface ColorChunks {
  PLTE?: Uint8Array;
  tRNS?: Uint8Array;
}

const MAX_PALETTE_COLORS = 256;

function sampleAt(row: Row, index: number, depth: number): number {
  if (depth >= 8) return row[index];
  const bit = index * depth;
  return row[bit >> 3] >> 8 - depth - (bit & 7) & (1 << depth) - 1;
}

function palettePainter(action: string, { depth }: Header, { PLTE: palette, tRNS: alphas }: ColorChunks): Painter {
  if (!palette) refuseDamaged(action, "a picture with a palette must have a PLTE chunk");
  const colors = palette.length / 3;
  if (!Number.isInteger(colors) || colors < 1 || colors > MAX_PALETTE_COLORS) {
    refuseDamaged(action, `PLTE must have 1 to ${MAX_PALETTE_COLORS} colours of 3 bytes`, `${palette.length} bytes`);
  }
  return (row, count, rgba, to, step) => {
    for (let x = 0; x < count; x++, to += step) {
      const index = sampleAt(row, x, depth);
      if (index >= colors) refuseDamaged(action, `a palette index must be below ${colors}`, index);
      rgba[to] = palette[index * 3];
      rgba[to + 1] = palette[index * 3 + 1];
      rgba[to + 2] = palette[index * 3 + 2];
      rgba[to + 3] = alphas?.[index] ?? 255;
    }
  };
}

/** The one colour that is transparent, at the depth of the file. Without one, it is a colour that no pixel has. */
function colorKeyOf(action: string, header: Header, key?: Uint8Array): number[] {
  if (!key) return [-1, -1, -1];
  const samples = samplesOf(header);
  if (key.length !== samples * 2) refuseDamaged(action, `tRNS must have ${samples * 2} bytes`, key.length);
  return [0, 1, 2].map((channel) => viewOf(key).getUint16(channel % samples * 2) & 2 ** header.depth - 1);
}

function samplePainter(action: string, header: Header, { tRNS }: ColorChunks): Painter {
  const { depth } = header;
  const samples = samplesOf(header);
  const isGrey = samples < 3;
  const hasAlpha = samples % 2 === 0;
  const [keyRed, keyGreen, keyBlue] = colorKeyOf(action, header, hasAlpha ? undefined : tRNS);
  const toByte = new Uint8Array(2 ** depth);
  for (let value = 0; value < toByte.length; value++) toByte[value] = Math.round(value * 255 / (toByte.length - 1));
  return (row, count, rgba, to, step) => {
    if (samples === 4 && depth === 8 && step === 4) return rgba.set(row, to);
    for (let from = 0; from < count * samples; from += samples, to += step) {
      const red = sampleAt(row, from, depth);
      const green = isGrey ? red : row[from + 1];
      const blue = isGrey ? red : row[from + 2];
      rgba[to] = toByte[red];
      rgba[to + 1] = toByte[green];
      rgba[to + 2] = toByte[blue];
      if (hasAlpha) rgba[to + 3] = toByte[row[from + samples - 1]];
      else rgba[to + 3] = red === keyRed && green === keyGreen && blue === keyBlue ? 0 : 255;
    }
  };
}

/** Checks the chunks that give a file's samples their meaning, and returns what paints its rows. */
export function painterOf(action: string, header: Header, chunks: ColorChunks): Painter {
  return (header.colorType === COLOR_TYPE.palette ? palettePainter : samplePainter)(action, header, chunks);
}
