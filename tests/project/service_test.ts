import assert from "node:assert/strict";
import { fromPng, toPng } from "@framewright/framewright/png";
import { MAX_BODY_BYTES } from "../../examples/service/service.ts";
import { ROOT } from "../support/files.ts";
import { assertPixels, image } from "../support/pixels.ts";

const pngOf = (width, height, valueAt) =>
  toPng({ ...image(width, height, valueAt), channels: 4, format: "RGBA8", aspect: "color" });

/** Starts the service as its task does, on a free port. */
async function startService() {
  const { tasks } = await ROOT.join("deno.json").readJson();
  const args = [...tasks["example:service"].split(" -- ")[1].split(" "), "0"];
  const child = new Deno.Command(Deno.execPath(), { args, cwd: ROOT.toString(), stdout: "piped" }).spawn();
  const reader = child.stdout.getReader();
  const [url, port] = /http:\/\/127\.0\.0\.1:(\d+)/.exec(new TextDecoder().decode((await reader.read()).value));
  return {
    url,
    port: Number(port),
    [Symbol.asyncDispose]: async () => (child.kill(), await reader.cancel(), await child.status),
  };
}

Deno.test("the service gives each request its own thumbnail, and names what is wrong with a bad one", async (t) => {
  await using service = await startService();
  const post = (body, query = "size=16", more) =>
    fetch(`${service.url}/thumbnail?${query}`, { method: "POST", body, ...more });
  const assertAnswers = async (asked, status, pattern) => {
    const response = await asked;
    assert.deepEqual([response.status, response.headers.get("content-type").split(";")[0]], [status, "text/plain"]);
    assert.match(await response.text(), pattern);
  };
  const good = pngOf(40, 20, () => [1, 2, 3, 255]);

  await t.step("many at once, among damaged ones", async () => {
    await Promise.all(Array.from({ length: 48 }, async (_, index) => {
      if (index % 8 === 7) return await assertAnswers(post(good.subarray(0, 60)), 400, /PNG/);
      const color = [5 * index, 255 - index, 9, 255];
      const response = await post(pngOf(64 + 8 * index, 32 + 4 * index, () => color), "size=32x100");
      const small = fromPng(await response.bytes());
      assert.deepEqual([response.headers.get("content-type"), small.width, small.height], ["image/png", 32, 16]);
      assertPixels(small, color);
    }));
  });

  await t.step("it averages in linear light, with no fringe, and never enlarges", async () => {
    const columns = [[255, 255, 255, 255], [0, 0, 0, 255], [255, 0, 0, 255], [0, 255, 0, 0]];
    const small = fromPng(await (await post(pngOf(4, 2, (x) => columns[x]), "size=2")).bytes());
    assertPixels(small, (x) => x ? [255, 0, 0, 127.5] : [187.5, 187.5, 187.5, 255], 0.5);
    assert.equal(fromPng(await (await post(good, "size=1024")).bytes()).width, 40);
  });

  await t.step("bad input", async () => {
    for (const query of ["", "size=0", "size=1025", "size=3x", "size=<b>"]) {
      await assertAnswers(post(good, query), 400, /^size must be like/);
    }
    for (const body of [undefined, "GIF89a"]) await assertAnswers(post(body), 400, /PNG/);
    const bomb = good.slice();
    bomb.set([0, 0, 32, 0, 0, 0, 32, 0], 16);
    await assertAnswers(post(bomb), 400, /8192×8192, and may have at most/);
    await assertAnswers(post(pngOf(20_000, 1, () => [0, 0, 0, 0])), 400, /width must be at most/);
    await assertAnswers(fetch(`${service.url}/thumbnail`), 405, /POST/);
    await assertAnswers(fetch(service.url), 404, /POST \/thumbnail/);
  });

  await t.step("a body that is too long is refused before any of it is sent, or once it is", async () => {
    const statusOf = async (header, body = "") => {
      using connection = await Deno.connect({ hostname: "127.0.0.1", port: service.port });
      const writer = connection.writable.getWriter();
      writer.write(
        new TextEncoder().encode(`POST /thumbnail?size=8 HTTP/1.1\r\nhost: test\r\n${header}\r\n\r\n${body}`),
      ).catch(() => {});
      const answer = new Uint8Array(12);
      await connection.read(answer);
      return new TextDecoder().decode(answer);
    };
    const length = MAX_BODY_BYTES + 1;
    assert.equal(await statusOf(`content-length: ${length}`), "HTTP/1.1 413");
    assert.equal(
      await statusOf("transfer-encoding: chunked", `${length.toString(16)}\r\n${"x".repeat(length)}`),
      "HTTP/1.1 413",
    );
  });
});
