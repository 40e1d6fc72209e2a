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
  const saving = new Set<Promise<unknown>>();
  for (const { width, height, time, path } of jobs) {
    world.resize(width, height);
    scene.render(time);
    const saved: Promise<unknown> = world.read(scene.output)
      .then((pixels) => Deno.writeFileSync(path, toPng(pixels)))
      .then(() => report({ written: path }), fail)
      .finally(() => saving.delete(saved));
    saving.add(saved);
    // This waits only when many pictures are still on their way back.
    await world.ready();
  }
  await Promise.all(saving);
}

scope.onmessage = ({ data }: MessageEvent<Job[]>) => render(data).catch(fail);
