import assert from "node:assert/strict";
import { createGL, effect } from "@framewright/framewright";
import { inspectHtml } from "@framewright/framewright/inspect";
import { worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { invalidDraw, RED } from "../../support/pixels.ts";
import { wrap } from "../../support/waits.ts";

const COPY = "fn shade(uv: vec2f) -> vec4f { return scene(uv); }";

/** The warnings that `body` causes, given a transient that an earlier frame has drawn. */
async function warningsOf(world, body, options = {}) {
  const [warnings, controller] = [[], new AbortController()];
  world.addEventListener("warning", (event) => warnings.push(event), { signal: controller.signal });
  const scene = options.scene ??
    world.renderbuffer({ format: "RGBA8", sampled: true, lifetime: "transient", label: "scene", ...options });
  world.clear(scene, { color: RED });
  world.commit();
  await body(scene, world.renderbuffer({ format: "RGBA8" }));
  world.commit();
  await world.idle();
  controller.abort();
  world.resize(8, 6);
  for (const { renderbuffer } of warnings) assert.equal(renderbuffer, scene);
  return warnings.map(({ message }) => message);
}

worldTest(
  "a transient that is used a frame late warns once, and says what to do",
  { strict: true },
  async ({ world }) => {
    const uses = [
      (scene) => world.read(scene),
      (scene, output) => effect(world, output, { code: COPY, inputs: { scene } }),
      (scene, output) => world.blit(scene, output),
      (scene) => world.present(scene, canvasOf(2, 2)[1]),
      (scene) => world.external({ reads: [scene] }, () => {}),
      (scene) => (world.resize(9, 9), world.read(world.part(scene))),
    ];
    for (const use of uses) {
      const messages = await warningsOf(
        world,
        async (...targets) => (await use(...targets), world.commit(), use(...targets)),
      );
      assert.equal(messages.length, 1, `${use}`);
      assert.match(messages[0], /transient "scene" is clean.*world\.capture/);
    }
    const scene = world.surface(canvasOf(2, 2)[1]);
    assert.match(`${await warningsOf(world, (one) => world.read(one), { scene })}`, /The surface /);
  },
);

worldTest("a read of old pixels warns when its drawing was skipped", async ({ world }) => {
  const skipped =
    (more) => (scene) => (world.resize(0, 64), world.clear(scene, { color: RED }), more?.(scene), world.read(scene));
  const lasting = { lifetime: "persistent" };
  assert.match(`${await warningsOf(world, skipped(), lasting)}`, /gives old pixels.*no area/);
  assert.match(`${await warningsOf(world, skipped(), { ...lasting, samples: 4 })}`, /gives old pixels/);
  const redraw = (scene) => (world.resize(8, 6), world.clear(scene, { color: RED }));
  assert.deepEqual(await warningsOf(world, skipped(redraw), lasting), []);
  assert.deepEqual(await warningsOf(world, skipped(() => world.commit()), lasting), []);
});

worldTest("nothing warns where clean pixels are meant, or have been explained", async ({ world, errors }) => {
  const read = (scene) => world.read(scene).catch(() => {});
  const quiet = {
    "drawn in this frame": (scene) => (world.clear(scene, { color: RED }), read(scene)),
    "drawn over": (scene, output) => {
      const small = world.renderbuffer({ format: "RGBA8", size: { scale: 0.5 } });
      world.pass(world.framebuffer({ color: [scene, small, output] }), () => {});
    },
    "sampled by work that nothing needs": (scene) =>
      effect(world, world.renderbuffer({ format: "R8", lifetime: "transient" }), { code: COPY, inputs: { scene } }),
    "inspected": (_, output) => (world.clear(output, { color: RED }), inspectHtml(world)),
    "read by the GL layer": (scene) => {
      const gl = createGL(world, { defaultFramebuffer: world.framebuffer({ color: [scene] }) });
      return gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
    },
    "skipped": (scene) => (world.resize(0, 0), world.clear(scene, { color: RED }), read(scene)),
    "skipped before": (scene) => (world.resize(0, 0), world.clear(scene, { color: RED }), world.commit(), read(scene)),
    "dropped before": (scene) => (world.pass(scene, invalidDraw), world.commit(), read(scene)),
    "dropped with its use": (scene, output) => (world.pass(output, invalidDraw), read(scene)),
  };
  for (const [name, body] of Object.entries(quiet)) assert.deepEqual(await warningsOf(world, body), [], name);
  assert.deepEqual(await warningsOf(world, read, { clean: { color: RED } }), []);
  errors.length = 0;
});

worldTest("a warning is logged only if nobody listens, and never for a new transient", async ({ world }) => {
  const logged = [];
  using _ = wrap(console, "warn", (_, message) => logged.push(message));
  await warningsOf(world, (scene) => world.read(scene));
  const scene = world.renderbuffer({ format: "R8", lifetime: "transient", label: "late" });
  await world.read(scene);
  world.clear(scene, { color: RED });
  world.commit();
  await world.read(scene);
  assert.deepEqual(logged.map((message) => /"\w+"/.exec(message)[0]), ['"late"']);
});
