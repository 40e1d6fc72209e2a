import assert from "node:assert/strict";
import $ from "dax";
import { Format } from "@framewright/framewright";
import { createGame, Light, View } from "../../examples/game/game.ts";
import { decodePng, inTempFolder, ROOT } from "../support/files.ts";
import { withWorld } from "../support/harness.ts";
import { canvasOf } from "../support/outside.ts";
import { assertPixels, pixelAt } from "../support/pixels.ts";

function screenshot(world, game, time) {
  const pixels = world.capture(game.screen);
  game.update(time);
  world.commit();
  return pixels;
}

Deno.test("the game's frames in a drag are those of a new world, with no new pipeline for more lights", () =>
  withWorld({}, async ({ world }) => {
    const game = createGame(world, canvasOf(1, 1)[1]);
    const [lights, shots] = [new Set(), []];
    let pipelines;
    for (let frame = 0; frame < 16; frame++) {
      const size = { width: 644 + 3 * frame, height: 270 + frame };
      world.resize(size.width, size.height);
      const pixels = await screenshot(world, game, frame / 4);
      if (frame % 5 === 0) shots.push([size, frame / 4, pixels]);
      lights.add(world.query(Light).length);
      pipelines ??= world.stats().pipelinesCreated;
      // Each view lies unscaled in the middle of its half, in a black frame.
      const left = (Math.floor(size.width / 2) - 320) >> 1;
      const isLit = (x) => pixelAt(pixels, x, size.height >> 1)[1] > 0;
      assert.deepEqual([left - 1, left, left + 319, left + 320].map(isLit), [false, true, true, false]);
    }
    assert(lights.size > 10);
    assert.equal(world.stats().pipelinesCreated, pipelines);
    assert(world.stats().texturesCreated < 24, `${world.stats().texturesCreated} textures`);

    world.resize(0, 0);
    world.commit();
    const targets = world.query(Format).length;
    world.despawn(world.query(View)[1]);
    assert.equal(world.query(Format).length, targets - 2);

    for (const [size, time, pixels] of shots) {
      using other = await world.constructor.create({ device: world.device, ...size });
      const fresh = await screenshot(other, createGame(other, canvasOf(1, 1)[1]), time);
      assertPixels(pixels, (x, y) => pixelAt(fresh, x, y));
    }
  }));

Deno.test("its screenshot has both heroes at twice their size, and the minimap", () =>
  inTempFolder(async (folder) => {
    await $`${Deno.execPath()} task --quiet example:game ${folder}`.cwd(ROOT).quiet();
    const png = decodePng(await folder.join("game.png").readBytes());
    const count = (test, left, right) => {
      let found = 0;
      for (let y = 90; y < 450; y++) for (let x = left; x < right; x++) found += test(...pixelAt(png, x, y));
      return found;
    };
    const [red, blue] = [
      count((r, g, b) => r > 200 && g < 190 && b < 110, 0, 660),
      count((r, _, b) => b > 200 && r < 110, 660, 1320),
    ];
    assert(red > 500 && blue > 500 && blue < 800, `${red} ${blue}`);
    assert(pixelAt(png, 660, 500)[1] > 60 && pixelAt(png, 500, 500)[1] === 0);
  }));
