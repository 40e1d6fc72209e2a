import { World } from "@framewright/framewright";
import { toPng } from "@framewright/framewright/png";
import { createScene } from "../scene/scene.ts";

/** One picture to make. */
export interface Job {
  readonly width: number;
  readonly height: number;
  readonly time: number;
  readonly path: string;
}

/** What a worker says: that a picture is written, or why it has stopped. */
export type Report = { readonly written: string } | { readonly error: string };

const scope = self as unknown as Worker;
const report = (message: Report): void => scope.postMessage(message);
const fail = (error: Error): void => report({ error: error.message });

async function render(jobs: readonly Job[]): Promise<void> {
  using world = await World.create();
  const scene = createScene(world);
  await Promise.all(jobs.map(async ({ width, height, time, path }) => {
    // Each starts in its turn, so only a few pictures are on their way back at once.
    const pixels = await world.job(() => {
      world.resize(width, height);
      scene.render(time);
      return world.read(scene.output);
    });
    Deno.writeFileSync(path, toPng(pixels));
    report({ written: path });
  }));
}

scope.onmessage = ({ data }: MessageEvent<Job[]>) => render(data).catch(fail);
