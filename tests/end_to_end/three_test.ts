import assert from "node:assert/strict";
import $ from "dax";
import { decodePng, inTempFolder, ROOT } from "../support/files.ts";
import { pixelAt } from "../support/pixels.ts";

Deno.test("three.js renders into padded storage, each read sees its own render, and a drag makes few textures", () =>
  inTempFolder(async (folder) => {
    const output = await $`${Deno.execPath()} task --quiet example:three ${folder}`.cwd(ROOT).text();
    assert(Number(/30 resizes made (\d+) textures/.exec(output)[1]) <= 6, output);
    for (const [step, strongest] of [[29, 2], [30, 0]]) {
      const png = decodePng(await folder.join(`three-${step}.png`).readBytes());
      assert.deepEqual([png.width, png.height], [640 + step * 4, 360 + step * 2]);
      const [knot, lamp, glow, corner] = [[350, 340], [622, 87], [650, 87], [png.width - 1, png.height - 1]]
        .map((at) => pixelAt(png, ...at).slice(0, 3));
      assert(knot[strongest] > 140 && knot[2 - strongest] < 120, `${knot}`);
      assert.deepEqual(lamp.slice(0, 2), [255, 255]);
      assert(glow[0] > 100 && glow[0] > glow[2] + 30, `${glow}`);
      // The background reaches the last pixel, and padding would be black.
      assert(corner[2] > 20 && corner[2] < 45, `${corner}`);
    }
  }));
