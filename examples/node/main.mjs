// Framewright under Node, on Dawn. In a folder where the packed library and `webgpu` are installed:
//
//     node main.mjs [file]
import { writeFileSync } from "node:fs";
import process from "node:process";
import { create } from "webgpu";
import { effect, World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";

// Dawn crashes if this object is collected, and Node does not exit while it lives.
const gpu = create([]);
const adapter = await gpu.requestAdapter();
if (!adapter) throw new Error("Dawn finds no adapter; install your GPU's driver");
const device = await adapter.requestDevice();

const world = await World.create({ device, width: 256, height: 256 });
const ramp = world.renderbuffer({ format: "RGBA16F", sampled: "padded", lifetime: "transient" });
const output = world.renderbuffer({ format: "RGBA8" });
effect(world, ramp, { code: "fn shade(uv: vec2f) -> vec4f { return vec4f(floor(uv * 256) / 255, 0.2, 1); }" });
effect(world, output, { code: "fn shade(uv: vec2f) -> vec4f { return ramp(1 - uv); }", inputs: { ramp } });
writeFileSync(process.argv[2] ?? "node.png", toPng(await world.read(output)));

world.dispose();
device.destroy();
process.exit(0);
