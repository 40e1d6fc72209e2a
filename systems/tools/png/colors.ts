// Turns the samples of each colour type and depth into RGBA.
import { refuseDamaged, viewOf } from "./chunks.ts";
import { COLOR_TYPE, type Header, samplesOf } from "./header.ts";

/** A row as it is stored. Samples of fewer than eight bits are still packed into bytes. */
export type Row = Uint8Array | Uint16Array;

/** Bytes, or floats from 0 to 1. */
export type Rgba = Uint8Array<ArrayBuffer> | Float32Array<ArrayBuffer>;

/** Writes the `count` pixels of a row into `rgba`, from the index `to` and `step` indices apart. */
export type Painter = (row: Row, count: number, rgba: Rgba, to: number, step: number) => void;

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

/** What each sample of this depth becomes. */
function valuesOf(depth: number, bits: 8 | 16): Rgba {
  const top = 2 ** depth - 1;
  return bits === 8
    ? new Uint8Array(top + 1).map((_, sample) => Math.round(sample * 255 / top))
    : new Float32Array(top + 1).map((_, sample) => sample / top);
}

function palettePainter(action: string, { depth }: Header, { PLTE, tRNS }: ColorChunks, bits: 8 | 16): Painter {
  if (!PLTE) refuseDamaged(action, "a picture with a palette must have a PLTE chunk");
  const colors = Math.floor(PLTE.length / 3);
  if (colors < 1 || colors > MAX_PALETTE_COLORS) {
    refuseDamaged(action, `PLTE must have 1 to ${MAX_PALETTE_COLORS} colours of 3 bytes`, `${PLTE.length} bytes`);
  }
  const values = valuesOf(8, bits);
  // An index beyond the palette is opaque black.
  const palette = new Float32Array(MAX_PALETTE_COLORS * 4).map((_, at) => {
    const [index, channel] = [at >> 2, at & 3];
    if (index >= colors) return values[channel < 3 ? 0 : 255];
    return values[channel < 3 ? PLTE[index * 3 + channel] : tRNS?.[index] ?? 255];
  });
  return (row, count, rgba, to, step) => {
    for (let x = 0; x < count; x++, to += step) {
      const from = sampleAt(row, x, depth) * 4;
      for (let channel = 0; channel < 4; channel++) rgba[to + channel] = palette[from + channel];
    }
  };
}

/** The one colour that is transparent, at the depth of the file. Without one, it is a colour that no pixel has. */
function colorKeyOf(header: Header, key?: Uint8Array): number[] {
  const samples = samplesOf(header);
  if (key?.length !== samples * 2) return [-1, -1, -1];
  return [0, 1, 2].map((channel) => viewOf(key).getUint16(channel % samples * 2) & 2 ** header.depth - 1);
}

function samplePainter(header: Header, { tRNS }: ColorChunks, bits: 8 | 16): Painter {
  const { depth } = header;
  const samples = samplesOf(header);
  const isGrey = samples < 3;
  const hasAlpha = samples % 2 === 0;
  const [keyRed, keyGreen, keyBlue] = colorKeyOf(header, hasAlpha ? undefined : tRNS);
  const values = valuesOf(depth, bits);
  const opaque = values.at(-1)!;
  return (row, count, rgba, to, step) => {
    if (samples === 4 && depth === 8 && bits === 8 && step === 4) return rgba.set(row, to);
    for (let from = 0; from < count * samples; from += samples, to += step) {
      const red = sampleAt(row, from, depth);
      const green = isGrey ? red : row[from + 1];
      const blue = isGrey ? red : row[from + 2];
      rgba[to] = values[red];
      rgba[to + 1] = values[green];
      rgba[to + 2] = values[blue];
      if (hasAlpha) rgba[to + 3] = values[row[from + samples - 1]];
      else rgba[to + 3] = red === keyRed && green === keyGreen && blue === keyBlue ? 0 : opaque;
    }
  };
}

/** Checks the chunks that give a file's samples their meaning, and returns what paints its rows. */
export function painterOf(action: string, header: Header, chunks: ColorChunks, bits: 8 | 16): Painter {
  return header.colorType === COLOR_TYPE.palette
    ? palettePainter(action, header, chunks, bits)
    : samplePainter(header, chunks, bits);
}
