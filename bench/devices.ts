import { World } from "@framewright/framewright";

/**
 * A device as a world would request it. Each contender has its own, since the textures of one change what a new texture
 * and a submit cost the other.
 */
export async function newDevice(): Promise<GPUDevice> {
  return (await World.create()).device;
}
