import assert from "node:assert/strict";
import $ from "dax";
import { toPng } from "@framewright/framewright/png";
import { assertIsDemoScene, keepPicture, ROOT } from "../support/files.ts";

/** The pixels of an X window dump with 32 bits a pixel. */
function decodeXwd(bytes) {
  const field = (index) => new DataView(bytes.buffer, bytes.byteOffset).getUint32(index * 4);
  const [width, height, pitch, start] = [field(4), field(5), field(12), field(0) + field(19) * 12];
  const data = Uint8Array.from({ length: width * height * 4 }, (_, i) => {
    const [pixel, channel] = [i >> 2, i & 3];
    return channel === 3 ? 255 : bytes[start + Math.floor(pixel / width) * pitch + pixel % width * 4 + 2 - channel];
  });
  return { width, height, channels: 4, data };
}

/** Tries until `attempt` no longer throws, since the window draws at its own pace. */
async function eventually(attempt) {
  for (let tries = 0;; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (tries === 300) throw error;
      await $.sleep(200);
    }
  }
}

Deno.test("the window example is dragged, minimised and joined by a second window, and exits with 0", async () => {
  const server = new Deno.Command("Xvfb", {
    // A reset, when the first probe leaves, would cut off the window manager as it connects.
    args: ["-displayfd", "1", "-screen", "0", "1400x800x24", "-nolisten", "tcp", "-noreset"],
    stdout: "piped",
  }).spawn();
  const { value } = await server.stdout.getReader().read();
  const env = { DISPLAY: `:${new TextDecoder().decode(value).trim()}` };
  // Only a window manager can minimise a window.
  const manager = new Deno.Command("openbox", { env, stdout: "null", stderr: "null" }).spawn();
  const xdotool = (...args) => $`xdotool ${args}`.env(env).stderr("piped").text();
  await eventually(() => xdotool("get_num_desktops"));
  let log = "";
  const logger = new WritableStream({ write: (chunk) => void (log += new TextDecoder().decode(chunk)) });
  const example = $`${Deno.execPath()} task --quiet example:window`.cwd(ROOT).env(env).stdout(logger).stderr("piped")
    .noThrow().spawn();

  /** Waits until the example has drawn at these sizes. */
  const logged = (...sizes) =>
    eventually(() => {
      const [, shown] = /(.*): \d+ textures made so far\n$/.exec(log);
      assert.equal(shown, sizes.map((size) => size.join("×")).join(" and "));
    });
  const showsScene = (id, size) =>
    eventually(async () => {
      const screenshot = decodeXwd(await $`xwd -silent -id ${id}`.env(env).stderr("piped").bytes());
      assert.deepEqual([screenshot.width, screenshot.height], size);
      assertIsDemoScene(screenshot);
      // The floor reaches the last pixel only once a frame of the new size is shown.
      assert(screenshot.data.at(-2) > 8);
      return screenshot;
    });
  const find = (name) => eventually(() => xdotool("search", "--onlyvisible", "--name", name));
  const press = (id, key) => xdotool("windowactivate", "--sync", id, "key", key);
  try {
    const main = await find("Framewright");
    await xdotool("windowmove", main, 0, 0);
    const drag = Array.from({ length: 100 }, (_, step) => [400 + step * 3, 250 + step * 2]);
    for (const sizes of [[[640, 360]], drag, [[333, 301]], [[900, 500]]]) {
      for (const size of sizes) await xdotool("windowsize", main, ...size, "sleep", 0.03);
      await logged(sizes.at(-1));
      await showsScene(main, sizes.at(-1));
    }
    await keepPicture("window.png", toPng(await showsScene(main, [900, 500])));

    await press(main, "n");
    const second = await find("Second view");
    await xdotool("windowmove", second, 950, 0, "windowsize", second, 400, 310);
    await logged([900, 500], [400, 310]);
    await keepPicture("second-window.png", toPng(await showsScene(second, [400, 310])));

    // The second window goes on while the first is minimised.
    await xdotool("windowminimize", main, "windowsize", second, 380, 290);
    await logged([0, 0], [380, 290]);
    await showsScene(second, [380, 290]);
    await xdotool("windowactivate", "--sync", main, "windowminimize", second);
    await logged([900, 500], [0, 0]);
    await showsScene(main, [900, 500]);
    await press(second, "Escape");
    await logged([900, 500]);

    await press(main, "Escape").catch(() => {});
    const { code, stderr } = await example;
    assert.deepEqual([code, /error|panic/i.test(stderr) ? stderr : ""], [0, ""]);
  } finally {
    example.kill();
    for (const process of [manager, server]) {
      process.kill();
      await process.status;
    }
  }
});
