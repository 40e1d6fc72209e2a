// No call changes its arguments, or looks at them again later, whatever subclass of array they are.
import assert from "node:assert/strict";
import { createGL } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { goodArguments } from "../../gl/good_arguments.ts";
import { withWorld, worldTest } from "../../support/harness.ts";
import { runsOf } from "../../support/seeds.ts";
import { withEachCall } from "../calls.ts";
import { classOf } from "../reference.ts";
import { forEachCase, runCase, singlesOf, Stage } from "./cases.ts";
import { WORK } from "./work.ts";

const isTyped = (value) => ArrayBuffer.isView(value) && !(value instanceof DataView);
const isPlain = (value) => value?.constructor === Object && !Object.isFrozen(value);

/** Each makes an awkward copy of a typed array. */
const KINDS = {
  "shares its slices, as Node's Buffer does": (array) =>
    new class extends array.constructor {
      slice(...range) {
        return this.subarray(...range);
      }
    }(array),
  "has a constructor of its own": (array) =>
    new class extends array.constructor {
      constructor() {
        super(array);
      }
    }(),
  "lies within a resizable buffer": (array) => {
    const buffer = new ArrayBuffer(array.byteLength + 24, { maxByteLength: 2 * array.byteLength + 48 });
    const copy = new array.constructor(buffer, array.BYTES_PER_ELEMENT, array.length);
    copy.set(array);
    return copy;
  },
};

/** A deep copy, with awkward arrays. */
function disguised(value, kind) {
  if (isTyped(value)) return kind(value);
  if (Array.isArray(value)) return (class extends Array {}).from(value, (item) => disguised(item, kind));
  if (!isPlain(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, disguised(item, kind)]));
}

/** All the values in it, but for the array that a read is to fill. */
function contentsOf(value) {
  if (isTyped(value)) return [...value];
  const isOpen = Array.isArray(value) || isPlain(value);
  return isOpen
    ? Object.entries(value).filter(([key]) => key !== "into").map(([key, item]) => [key, contentsOf(item)])
    : value;
}

function scribbleOver(value) {
  if (isTyped(value)) return void value.fill(1);
  for (const key of Array.isArray(value) || isPlain(value) ? Object.keys(value) : []) {
    if (key !== "into") scribbleOver(value[key]);
    value[key] = "scribbled";
  }
}

/** Makes a call with awkward arguments, and overwrites those afterwards. */
function callAwkwardly(call, args, kind) {
  const given = args.map((one) => disguised(one, kind));
  const before = contentsOf(given);
  const result = call(...given);
  assert.deepEqual(contentsOf(given), before, "the arguments are as they were");
  scribbleOver(given);
  return result;
}

class AwkwardStage extends Stage {
  callOn(owner, name, ...args) {
    const into = args[1]?.into;
    const result = callAwkwardly((...given) => owner[name](...given), args, this.kind);
    return into ? result.then((pixels) => (into.set(pixels.data), pixels)) : result;
  }
}

for (const [what, kind] of Object.entries(KINDS)) {
  Deno.test(`each call leaves alone an array that ${what}`, (t) =>
    withEachCall(t, async (name, { call, args }, { world, errors }) => {
      if (name !== "replaceDevice") await callAwkwardly(call, args, kind);
      world.commit();
      await world.idle();
      errors.length = 0;
    }));

  Deno.test(`each call gives the right pixels with an array that ${what}`, async (t) => {
    for (const name of Object.keys(WORK)) {
      await t.step(name, () =>
        withWorld({}, async ({ world }) => {
          const takesPixels = /^(write|read|capture)$/.test(name);
          const isFirst = kind === Object.values(KINDS)[0];
          const singles = /read$|capture/.test(name)
            ? [{ into: true }]
            : isFirst && !takesPixels
            ? singlesOf(name)
            : [{}];
          const attempt = (options, settings) =>
            runCase(
              new AwkwardStage(world, { ...settings, kind }),
              name,
              options,
              (work) => (work.run(), work.check()),
            );
          await forEachCase(name, singles, takesPixels ? 17 : runsOf(1, 4), attempt);
          // A large write takes another way.
          for (const format of name === "write" ? ["RGBA8", "RGBA16F"].map(classOf) : []) {
            assert(await attempt({}, { format, samples: [1, 1], size: { width: 300, height: 230 } }));
          }
        }));
    }
  });

  worldTest(`the GL layer and toPng take an array that ${what}`, async ({ world }) => {
    const defaultFramebuffer = world.framebuffer({ color: [world.renderbuffer({ format: "RGBA8" })] });
    const gl = createGL(world, { profile: "desktop", defaultFramebuffer });
    for (const [names, args] of Object.entries(goodArguments(gl))) {
      for (const name of names.split(" ").filter((one) => one !== "readPixels")) {
        await callAwkwardly(gl[name], args, kind);
      }
    }

    const webgl = createGL(world, { profile: "webgl2" });
    const bytes = Uint8Array.from({ length: 20 }, (_, index) => index + 10);
    const texture = webgl.createTexture();
    webgl.bindTexture(webgl.TEXTURE_2D, texture);
    webgl.bindFramebuffer(webgl.FRAMEBUFFER, webgl.createFramebuffer());
    webgl.framebufferTexture2D(webgl.FRAMEBUFFER, webgl.COLOR_ATTACHMENT0, webgl.TEXTURE_2D, texture, 0);
    for (const flip of [false, true]) {
      webgl.pixelStorei(webgl.UNPACK_FLIP_Y_WEBGL, flip);
      callAwkwardly(webgl.texImage2D, [
        webgl.TEXTURE_2D,
        0,
        webgl.RGBA,
        2,
        2,
        0,
        webgl.RGBA,
        webgl.UNSIGNED_BYTE,
        bytes,
        4,
      ], kind);
      const read = kind(new Uint8Array(16));
      assert(await webgl.readPixels(0, 0, 2, 2, webgl.RGBA, webgl.UNSIGNED_BYTE, read));
      assert.deepEqual([read[0], read[8]], flip ? [22, 14] : [14, 22]);
    }

    for (const [data, format] of [[bytes, "RGBA8"], [Float32Array.from(bytes, (value) => value / 32), "RGBA16F"]]) {
      const args = [{ width: 5, height: 1, channels: 4, data, format, aspect: "color" }, { premultiplied: true }];
      assert.deepEqual(callAwkwardly(toPng, args, kind), toPng(...args));
    }
  });
}
