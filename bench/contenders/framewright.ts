import { type DrawCallback, World } from "@framewright/framewright";
import { CLEAR, type Contender, type JobRunner, JOBS } from "../workloads.ts";
import { pipelinesOn } from "./by_hand.ts";

/** Its name in every table. */
export const FRAMEWRIGHT = "Framewright";

/** Persistent targets, so that every clear runs and every result is stored, as for the others. */
export function framewright(device: GPUDevice): Contender {
  const pipelineFor = pipelinesOn(device);
  return {
    name: FRAMEWRIGHT,
    device,
    async rig(specs, [width, height]) {
      const world = await World.create({ device, width, height });
      const targets = specs.map(({ colors, depth, scale }) =>
        world.framebuffer({
          color: colors.map((format) => world.renderbuffer({ format, size: { scale }, sampled: "padded" })),
          depth: depth ? world.renderbuffer({ format: "depth24plus", size: { scale } }) : null,
        })
      );
      const draws = specs.map(pipelineFor).map((pipeline): DrawCallback => (pass) => {
        pass.setPipeline(pipeline);
        pass.draw(3);
      });
      return {
        resize([width, height], allocate) {
          world.resize(width, height);
          if (allocate) world.commit();
        },
        frame(draw) {
          targets.forEach((target, index) =>
            world.pass(target, { clear: { color: CLEAR, depth: 1 } }, draw ? draws[index] : undefined)
          );
          world.commit();
        },
        dispose: () => world.dispose(),
      };
    },
  };
}

/** The plain loop: resize, pass, read, and await either that read or the back-pressure. */
export function framewrightJobs(device: GPUDevice, awaitsEach: boolean): JobRunner {
  return {
    name: `${FRAMEWRIGHT}, ${awaitsEach ? "each awaited" : "ready loop"}`,
    async run(done) {
      using world = await World.create({ device });
      const image = world.renderbuffer({ format: "RGBA8", samples: 4 });
      const target = world.framebuffer({ color: [image] });
      const reads: Promise<void>[] = [];
      for (const [job, { size, color }] of JOBS.entries()) {
        world.resize(...size);
        world.pass(target, { clear: { color } });
        reads.push(world.read(image).then(({ data }) => done(job, data.subarray(0, 4))));
        await (awaitsEach ? reads.at(-1) : world.ready());
      }
      await Promise.all(reads);
    },
  };
}
