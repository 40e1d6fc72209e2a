// The resize, attachments and allocation systems, with no device.
import assert from "node:assert/strict";
import { Status } from "../../../resources/api/components.ts";
import { formatInfo } from "../../../resources/pixels/formats.ts";
import { arrayTypeOf } from "../../../resources/pixels/pixels.ts";
import { HoldersLag, Resolved, State } from "../../../resources/state/state.ts";
import { allocationSystem } from "../../../systems/allocation/allocation.ts";
import { newPlan } from "../../../systems/allocation/ledger.ts";
import { attachmentsSystem } from "../../../systems/attachments/attachments.ts";
import { checkLookup, watch } from "../../../systems/calls/entities/entities.ts";
import { createFramebuffer } from "../../../systems/calls/entities/framebuffers.ts";
import { pass } from "../../../systems/calls/work/passes.ts";
import { createRenderbuffer, reconfigure, resizeViewport } from "../../../systems/calls/entities/renderbuffers.ts";
import { drainQueue } from "../../../systems/calls/queue/queue.ts";
import { TIER1_CASES } from "../../support/format_cases.ts";

const newState = (...features) =>
  new State({ maxSize: 1000, maxColorAttachments: 4, maxBytesPerSample: 32, features: new Set(features) });

function planFrame(state) {
  const plan = newPlan(state);
  attachmentsSystem(state);
  drainQueue(state, (commands) => allocationSystem(plan, commands));
  state.clock.frame++;
  return plan.steps.map(({ kind, storage }) => storage ? `${kind} ${storage.width}×${storage.height}` : kind);
}

Deno.test("a plan keeps, pads and reuses storage, up to the device's size", () => {
  const state = newState();
  const target = createFramebuffer(state, { color: [createRenderbuffer(state, { format: "R8" })] });
  const frameAt = (width) => (resizeViewport(state, width, 100), pass(state, target, {}), planFrame(state));
  assert.deepEqual(frameAt(900), ["create 900×100", "bind 900×100", "pass"]);
  assert.deepEqual(frameAt(900), ["pass"]);
  assert.deepEqual(frameAt(901), ["destroy 900×100", "create 1000×137", "bind 1000×137", "pass"]);
  assert.deepEqual(frameAt(950), ["bind 1000×137", "pass"]);
});

Deno.test("the systems look at no idle entity", () => {
  const state = newState();
  const size = { width: 1, height: 1 };
  for (let i = 0; i < 1000; i++) {
    createFramebuffer(state, { color: [createRenderbuffer(state, { format: "R8", size })] });
  }
  const color = createRenderbuffer(state, { format: "R8" });
  const target = createFramebuffer(state, { color: [color] });
  planFrame(state);

  const visited = new Set();
  for (const method of ["get", "has", "set", "values", "query"]) {
    const original = state.store[method].bind(state.store);
    state.store[method] = (entity, ...rest) => (visited.add(entity), original(entity, ...rest));
  }
  resizeViewport(state, 9, 9);
  pass(state, target, {});
  assert.equal(planFrame(state).at(-1), "pass");
  assert.deepEqual([...visited].filter((key) => key !== HoldersLag), [color, target]);
});

Deno.test("a change to a much-shared renderbuffer visits only the framebuffer that is used", () => {
  const state = newState();
  const depth = createRenderbuffer(state, { format: "DEPTH_COMPONENT16" });
  const targets = Array.from({ length: 100 }, () => createFramebuffer(state, { depth }));
  reconfigure(state, depth, { size: { width: 500, height: 1 } });
  const watcher = watch(state, [Status]);
  const resolved = state.store.watch([Resolved]);
  for (const [index, target] of targets.entries()) {
    reconfigure(state, depth, { size: { width: index + 1, height: 1 }, samples: index % 2 ? 4 : 1 });
    pass(state, target, {});
    planFrame(state);
    assert.deepEqual([resolved.drain(), state.store.get(target, Resolved).width], [[target], index + 1]);
  }
  reconfigure(state, depth, { format: "R8" });
  checkLookup(state, targets[7], Status);
  assert.equal(state.store.get(targets[7], Status).code, "FRAMEBUFFER_INCOMPLETE_ATTACHMENT");
  assert.equal(watcher.drain().length, targets.length);
});

Deno.test("a colour point past the device's limit is unsupported", () => {
  const state = newState();
  const color = [null, null, null, null, createRenderbuffer(state, { format: "R8", label: "fifth" })];
  const target = createFramebuffer(state, { color });
  attachmentsSystem(state);
  assert.match(state.store.get(target, Status).reason, /"fifth" at color4 is past the device's 4/);
});

Deno.test("the formats and storage uses of texture-formats-tier1 follow the device", () => {
  const widened = ["R8", "RG8UI", "R16F", "RG16I", "RGB10_A2", "RGB10_A2UI"];
  for (const format of [...widened, ...TIER1_CASES.map((one) => one.format)]) {
    const create = (state) => createRenderbuffer(state, { format, storage: true });
    assert.throws(() => create(newState()), /texture-formats-tier1/);
    const state = newState("texture-formats-tier1");
    assert(state.store.alive(create(state)));
  }
  for (const { format, Type } of TIER1_CASES) assert.equal(arrayTypeOf(formatInfo(format)), Type);
});
