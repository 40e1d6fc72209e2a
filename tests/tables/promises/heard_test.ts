// Each failure is told once, the trace says what was dropped, and nothing but a RenderError escapes.
import assert from "node:assert/strict";
import { createGL, effect, RenderError, World } from "@framewright/framewright";
import { inspectText } from "@framewright/framewright/inspect";
import { goodArguments } from "../../gl/good_arguments.ts";
import { plainDevice, sharedDevice, withWorld, worldTest } from "../../support/harness.ts";
import { canvasOf } from "../../support/outside.ts";
import { assertPixels, bytes, invalidDraw, RED } from "../../support/pixels.ts";
import { wrap } from "../../support/waits.ts";
import { partsOf, withEachCall } from "../calls.ts";
import { classOf } from "../reference.ts";
import { runCase, Stage } from "./cases.ts";
import { WORK } from "./work.ts";

const boom = () => {
  throw new Error("boom");
};

function destroyedBuffer({ device }) {
  const buffer = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_DST });
  buffer.destroy();
  return buffer;
}

/** Each makes one failure with a new target, and gets it as far as the device. */
const FAILURES = {
  "an effect's typo": (
    world,
    target,
  ) => (effect(world, target, { code: "fn shade(uv: vec2f) -> vec4f { return typo; }" }), world.commit()),
  "an invalid draw": (world, target) => (world.pass(target, invalidDraw), world.commit()),
  "an invalid dispatch": (world) => (world.compute({}, (pass) => pass.dispatchWorkgroups(1)), world.commit()),
  "an invalid submit": (world) =>
    world.external({}, () => world.device.queue.writeBuffer(destroyedBuffer(world), 0, new Uint8Array(4))),
  "a write to a destroyed buffer": (world) => world.writeBuffer(destroyedBuffer(world), 0, new Uint8Array(4)),
  "a canvas that cannot be drawn into": (world, target) => {
    const [, context] = canvasOf(2, 2);
    context.configure({ device: world.device, format: "rgba8unorm", usage: GPUTextureUsage.COPY_SRC });
    world.present(target, context);
    world.commit();
  },
  "a throw in the commit of a read": async (world, target) => {
    world.pass(target, boom);
    world.read(target);
    await null;
  },
  "such a throw that loses a history": async (world) => {
    const history = world.renderbuffer({ format: "RGBA8", lifetime: "history" });
    for (const draw of [undefined, undefined, boom]) {
      world.commit();
      world.pass(history, { clear: { color: RED } }, draw);
    }
    world.read(history);
    await null;
  },
};

/** A job's failure is told by its own promise. */
for (const name of ["an effect's typo", "an invalid draw", "an invalid dispatch"]) {
  FAILURES[`${name} in a job`] = (world, _, told) => {
    const uncommitted = Object.assign(world, { commit() {} });
    const job = world.job(() => FAILURES[name](uncommitted, world.renderbuffer({ format: "RGBA8" })));
    job.catch((error) => told.push(error));
  };
}

/** What comes next. Each ends with the world disposed. */
const ENDINGS = {
  "a wait": async (world, told) => {
    await world.idle().catch((error) => told.push(error));
    await world[Symbol.asyncDispose]();
  },
  "await using": (world) => world[Symbol.asyncDispose](),
  using: (world) => (world.dispose(), world[Symbol.asyncDispose]()),
  "a new device": async (world, _, spare) => {
    await world.replaceDevice(spare);
    await world[Symbol.asyncDispose]();
  },
};

Deno.test("each failure is told once, whatever comes next", async (t) => {
  const spare = await plainDevice();
  for (const [name, fail] of Object.entries(FAILURES)) {
    await t.step(name, async () => {
      const wrong = [];
      for (const [ending, end] of Object.entries(ENDINGS)) {
        for (const kind of ["plain", "strict", "listening"]) {
          const told = [];
          using _ = wrap(console, "error", (_, error) => told.push(error));
          const world = await World.create({ device: await sharedDevice(), strict: kind === "strict" });
          if (kind === "listening") world.addEventListener("error", ({ error }) => told.push(error));
          await fail(world, world.renderbuffer({ format: "RGBA8" }), told);
          await end(world, told, spare);
          if (told.length !== 1 || !(told[0] instanceof RenderError)) wrong.push(`${kind}, ${ending}: ${told.length}`);
        }
      }
      assert.equal(wrong.join("; "), "");
    });
  }
  spare.destroy();
});

Deno.test("a strict world that fails in two ways before a wait tells of both, and of a repeat once", async () => {
  const told = [];
  using _ = wrap(console, "error", (_, error) => told.push(error));
  await using world = await World.create({ device: await sharedDevice(), strict: true });
  const target = world.renderbuffer({ format: "RGBA8" });
  for (const typo of ["first", "first", "second", "second"]) {
    effect(world, target, { code: `fn shade(uv: vec2f) -> vec4f { return ${typo}; }` });
    world.commit();
  }
  await assert.rejects(world.idle(), /first/);
  assert.deepEqual(told.map(({ message }) => /first|second/.exec(message)[0]), ["second"]);
});

const DROPS = {
  "a throw": (world) => (world.encode({}, boom), assert.throws(() => world.commit(), /boom/)),
  "a system's throw": (world) => {
    const remove = world.addSystem("resize", boom);
    assert.throws(() => world.commit(), /boom/);
    remove();
  },
  "an invalid dispatch": (world) => (world.compute({}, (pass) => pass.dispatchWorkgroups(1)), world.commit()),
};

Deno.test("the trace says of each call's work whether it was dropped", async (t) => {
  for (const name of Object.keys(WORK).filter((one) => one !== "external" && one !== "job")) {
    await t.step(name, () =>
      withWorld({}, async ({ world, errors }) => {
        const stage = new Stage(world, { format: classOf("RGBA8"), samples: [1, 1], isBlind: true });
        const droppedOf = () =>
          [world.trace(), world.trace({ full: true })].map((
            steps,
          ) => [...new Set(steps.map(({ dropped }) => dropped))]);
        await runCase(stage, name, {}, async (work) => {
          for (const [how, drop] of [...Object.entries(DROPS), ["nothing", () => world.commit()]]) {
            world.encode({}, () => {});
            work.run();
            drop(world);
            await world.idle();
            const dropped = how !== "nothing" || undefined;
            assert.deepEqual(droppedOf(), [[dropped], [dropped]], how);
            assert.equal(/dropped/.test(inspectText(world).split("\n").slice(2).join()), dropped ?? false, how);
          }
        });
        errors.length = 0;
      }));
  }
});

Deno.test("the trace says so of a frame without a device too", async () => {
  await withWorld({ device: await plainDevice() }, async ({ world, device, errors }) => {
    const target = world.renderbuffer({ format: "RGBA8" });
    device.destroy();
    await new Promise((resolve) => world.addEventListener("devicelost", resolve));
    world.pass(target, { label: "late", clear: { color: RED } });
    world.commit();
    assert.deepEqual(world.trace().map(({ label, dropped }) => [label, dropped]), [["late", true]]);
    errors.length = 0;
  });
});

for (const culprit of ["a pass before it", "its own callback"]) {
  worldTest(
    `a transient is not lost in silence when external passes on the throw of ${culprit}`,
    async ({ world, errors }) => {
      const [scene, other] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", lifetime: "transient" }));
      world.pass(scene, { clear: { color: RED } }, () => {});
      if (culprit === "a pass before it") world.pass(other, boom);
      assert.throws(() => world.external({}, boom), /boom/);
      const pixels = await world.read(scene);
      const lost = errors.splice(0).flatMap((event) => event.lost);
      if (culprit === "a pass before it") assert(lost.includes(scene));
      else assert.deepEqual([lost, assertPixels(pixels, bytes(RED))], [[], undefined]);
    },
  );
}

function detached(Type) {
  const array = new Type(4);
  array.buffer.transfer();
  return array;
}

function outOfBounds() {
  const buffer = new ArrayBuffer(16, { maxByteLength: 16 });
  const view = new DataView(buffer, 8, 8);
  buffer.resize(0);
  return view;
}

/** Values of the right kind that a careless call would choke on. */
const hardValues = () => [
  ...[2 ** 31, 2 ** 32, 2 ** 53, 1e308, -1e308, 1e-320],
  ...[detached(Uint8Array), detached(Float32Array), detached(Uint8Array).buffer, outOfBounds()],
  ...[Array(200_000).fill(0), "\ud800", "x".repeat(200_000)],
];

Deno.test("no value makes a call throw anything but a RenderError", (t) =>
  withEachCall(t, async (name, { call, args }, { world, errors }) => {
    const escaped = [];
    for (const { path, good, isExtra, replaced } of partsOf(args, name)) {
      for (const value of isExtra ? [] : hardValues().filter((one) => typeof one === typeof good)) {
        try {
          await call(...replaced(value));
        } catch (error) {
          if (!(error instanceof RenderError)) escaped.push(`${path}: ${error.name}: ${error.message.slice(0, 60)}`);
        }
      }
    }
    await world.replaceDevice(await plainDevice());
    await world.idle();
    errors.length = 0;
    assert.deepEqual([...new Set(escaped)], []);
  }));

worldTest("nor does it make a call of the GL layer throw", async ({ world }) => {
  const defaultFramebuffer = world.framebuffer({ color: [world.renderbuffer({ format: "RGBA8" })] });
  const gl = createGL(world, { profile: "desktop", defaultFramebuffer });
  for (const [names, good] of Object.entries(goodArguments(gl))) {
    // Millions of names would only take long.
    for (const name of names.split(" ").filter((one) => !/^(create|gen[RFT])/.test(one))) {
      for (const [index, arg] of good.entries()) {
        for (const value of hardValues().filter((one) => typeof one === typeof arg)) {
          await gl[name](...good.with(index, value));
        }
      }
    }
  }
});

Deno.test("uniforms too large for any buffer are refused by name", async () => {
  using world = await World.create({ device: await plainDevice() });
  const { device } = world;
  const huge = new Uint8Array(device.limits.maxBufferSize + 4);
  world.encode({}, (_, frame) => frame.uniforms(huge));
  assert.throws(() => world.commit(), { name: "RenderError", message: /Cannot make uniforms/ });
});
