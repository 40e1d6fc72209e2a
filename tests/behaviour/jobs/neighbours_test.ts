// Jobs beside the other users of a world: captures, systems that draw, canvases and listeners.
import assert from "node:assert/strict";
import { effect } from "@framewright/framewright";
import { assertRejected, takeErrors, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, bytes, GREEN, RED } from "../../support/pixels.ts";

const TYPO = "fn shade(uv: vec2f) -> vec4f { return secret_typo; }";
const SMALL = { format: "RGBA8", size: { width: 2, height: 2 } };

function fail() {
  throw new Error("boom");
}

worldTest("a listener hears of a job that threw before the next job starts", async ({ world, errors }) => {
  const table = world.renderbuffer(SMALL);
  world.addEventListener("error", ({ dropped }) => dropped.includes(table) && world.clear(table, { color: RED }));
  for (const failing of [fail, () => world.pass(world.renderbuffer(SMALL), fail)]) {
    world.clear(table, { color: GREEN });
    const failed = world.job(() => (world.clear(table, { color: RED }), failing()));
    const next = world.job(() => world.read(table));
    await assert.rejects(failed, /boom/);
    assertPixels(await next, bytes(RED));
    assert.equal(errors.splice(0).length, 1);
  }
});

worldTest("a capture gets no other caller's picture or error", async ({ world }) => {
  const shared = world.renderbuffer({ ...SMALL, lifetime: "transient" });
  const undrawn = world.job(() => world.capture(shared));
  const drawn = world.job(() => (world.clear(shared, { color: RED }), world.capture(shared)));
  await assertRejected(undrawn, "INVALID_OPERATION", /job ended before the frame of its capture/);
  assertPixels(await drawn, bytes(RED));

  const lasting = world.renderbuffer(SMALL);
  await world.read(lasting);
  const outside = world.capture(lasting);
  const bad = world.job({ label: "42" }, () => effect(world, world.renderbuffer(SMALL), { code: TYPO }));
  await assertRejected(bad, "INVALID_OPERATION", /dropped the job "42" [^]*secret_typo/);
  await assertRejected(outside, "INVALID_OPERATION", /^This depends on the work of an earlier job, which failed$/);
});

worldTest("a system's skipped drawing fails only the jobs that look at it", async ({ world }) => {
  const [screen, frame] = ["persistent", "transient"].map((lifetime) =>
    world.renderbuffer({ format: "RGBA8", lifetime })
  );
  world.addSystem(() => (world.clear(frame, { color: GREEN }), world.blit(frame, screen)));
  world.commit();
  world.resize(0, 0);
  const own = world.job(() => {
    const target = world.renderbuffer(SMALL);
    world.clear(target, { color: RED });
    return world.read(target);
  });
  assertPixels(await own, bytes(RED));
  const looks = [
    () => world.read(screen),
    () => world.capture(screen),
    () => world.capture(frame),
    () => world.blit(screen, world.renderbuffer(SMALL)),
  ];
  for (const look of looks) await assertRejected(world.job(look), "INVALID_OPERATION", /drawing was skipped/);
});

worldTest("a job fails if its picture cannot be shown", async ({ world, errors }) => {
  const [, context] = canvasOf(world.limits.maxSize + 1, 1);
  const job = world.job(() => world.present(world.renderbuffer(SMALL), context));
  await assertRejected(job, "INVALID_OPERATION", /canvas is too large/);
  takeErrors(errors, "INVALID_OPERATION");
});

worldTest("what a system or a callback makes in a job's commit outlives the job", async ({ world }) => {
  const made = [];
  world.addSystem(() => void made.push(world.renderbuffer(SMALL)));
  await world.job(() => world.encode({}, () => void made.push(world.spawn())));
  assert.deepEqual(made.map((entity) => world.alive(entity)), [true, true]);
});
