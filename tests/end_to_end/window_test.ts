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

Deno.test("the window follows real resizes with one surface, shows the scene, and exits with 0", async () => {
  const server = new Deno.Command("Xvfb", {
    args: ["-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp"],
    stdout: "piped",
  }).spawn();
  const { value } = await server.stdout.getReader().read();
  const env = { DISPLAY: `:${new TextDecoder().decode(value).trim()}` };
  let log = "";
  const logger = new WritableStream({ write: (chunk) => void (log += new TextDecoder().decode(chunk)) });
  const example = $`${Deno.execPath()} task --quiet example:window`.cwd(ROOT).env(env).stdout(logger).stderr("piped")
    .noThrow().spawn();
  try {
    const id = await eventually(() => $`xdotool search --name Framewright`.env(env).text());
    const drag = Array.from({ length: 100 }, (_, step) => [400 + step * 3, 250 + step * 2]);
    let screenshot;
    for (const sizes of [[[640, 360]], drag, [[333, 301]], [[900, 500]]]) {
      for (const size of sizes) await $`xdotool windowsize ${id} ${size} && sleep 0.03`.env(env);
      await eventually(async () => {
        assert(log.includes(`${sizes.at(-1).join("×")}:`), log);
        screenshot = decodeXwd(await $`xwd -silent -id ${id}`.env(env).bytes());
        assert.deepEqual([screenshot.width, screenshot.height], sizes.at(-1));
        assertIsDemoScene(screenshot);
        // The floor reaches the last pixel only once a frame of the new size is shown.
        assert(screenshot.data.at(-2) > 8);
      });
    }
    await keepPicture("window.png", toPng(screenshot));
    await $`xdotool windowfocus ${id} key Escape`.env(env).noThrow();
    const { code, stderr } = await example;
    assert.deepEqual([code, /error|panic/i.test(stderr) ? stderr : ""], [0, ""]);
  } finally {
    example.kill();
    server.kill();
    await server.status;
  }
});
