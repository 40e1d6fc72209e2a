// A small game's whole frame. Entities hold the state and own the targets, and one system draws.
import {
  type Component,
  defineComponent,
  effect,
  type Entity,
  type Renderbuffer,
  type World,
} from "@framewright/framewright";
import { CRT, LIGHT_MAP, MULTIPLY, SCENE } from "./shaders.ts";

/** A place in the level. */
export const Place: Component<[x: number, y: number]> = defineComponent("Place");

/** What shines from its place. */
export const Light: Component<{ reach: number; color: number[] }> = defineComponent("Light");

/** One player's part of the window, which follows a hero. */
export const View: Component<{ hero: Entity; scene: Renderbuffer; lightMap: Renderbuffer }> = defineComponent("View");

const LEVEL = { width: 640, height: 360 };
const SHOT = { width: 320, height: 180 };
const MAP = { width: 128, height: 72 };

/** A game in a world. */
export interface Game {
  /** The window's surface. */
  readonly screen: Renderbuffer;
  /** Moves the heroes to where they are at a time in seconds, and lights or puts out torches. */
  update(time: number): void;
}

function spawnLight(world: World, place: [number, number], reach: number, color: number[]): Entity {
  const light = world.spawn();
  world.set(light, Place, place);
  world.set(light, Light, { reach, color });
  return light;
}

/** Despawning the view despawns its targets. */
function spawnView(world: World, hero: Entity): void {
  const owner = world.spawn();
  const scene = world.renderbuffer({ format: "RGBA16F", size: SHOT, lifetime: "transient", owner });
  const lightMap = world.renderbuffer({
    format: "RGBA16F",
    size: { scale: 0.5, of: scene },
    lifetime: "transient",
    owner,
  });
  world.set(owner, View, { hero, scene, lightMap });
}

/** Makes the heroes and their views, and adds the system that draws them into a canvas or window. */
export function createGame(world: World, context: GPUCanvasContext): Game {
  const screen = world.surface(context, { srgb: true, label: "screen" });
  const picture = world.renderbuffer({ format: "SRGB8_ALPHA8", sampled: "padded", lifetime: "transient" });
  const minimap = world.renderbuffer({ format: "SRGB8_ALPHA8", size: MAP, lifetime: "transient" });
  const heroes = [[2.4, 1.7, 1.1], [1.1, 1.9, 2.4]].map((color) => spawnLight(world, [0, 0], 110, color));
  const torches: Entity[] = [];
  for (const hero of heroes) spawnView(world, hero);

  function drawScene(target: Renderbuffer, corner: number[], { width, height }: typeof SHOT): void {
    const shot = [...corner, width, height, ...heroes.flatMap((hero) => world.get(hero, Place)!)];
    world.pass(target, { label: "scene" }, (pass, frame) => {
      pass.setPipeline(frame.pipeline(SCENE));
      pass.setBindGroup(0, frame.bindGroup(0, [frame.uniforms(shot)]));
      pass.draw(4, 1 + heroes.length);
    });
  }

  world.addSystem(function draw(): void {
    const { width, height } = world.viewport;
    // A light takes eight floats, since WGSL starts its colour at the fifth.
    const lights = new Float32Array(
      world.query(Place, Light).flatMap((entity) => {
        const { reach, color } = world.get(entity, Light)!;
        return [...world.get(entity, Place)!, reach, 0, ...color, 0];
      }),
    );
    world.query(View).forEach((view, index, { length }) => {
      const { hero, scene, lightMap } = world.get(view, View)!;
      const corner = world.get(hero, Place)!.map((at, axis) => {
        const side = axis ? "height" : "width";
        return Math.max(0, Math.min(at - SHOT[side] / 2, LEVEL[side] - SHOT[side]));
      });
      const share = Math.floor(width / length);
      drawScene(scene, corner, SHOT);
      effect(world, lightMap, { code: LIGHT_MAP, buffers: { lights }, uniforms: { corner }, label: "light map" });
      world.blit(lightMap, scene, { filter: "linear", blend: MULTIPLY, label: "lighting" });
      world.blit(scene, picture, {
        to: { x: index * share, y: 0, width: share, height },
        fit: "integer",
        label: "view",
      });
    });
    drawScene(minimap, [0, 0], LEVEL);
    world.blit(minimap, picture, {
      to: { x: (width - MAP.width) >> 1, y: height - MAP.height - 8, ...MAP },
      label: "minimap",
    });
    effect(world, screen, { code: CRT, inputs: { picture }, label: "CRT" });
  });

  return {
    screen,
    update(time) {
      heroes.forEach((hero, index) => {
        const turn = time * 0.6 + index * 2.4;
        world.set(hero, Place, [Math.round(320 + 220 * Math.cos(turn)), Math.round(180 + 110 * Math.sin(turn))]);
      });
      const count = Math.floor(time * 8) % 25;
      while (torches.length > count) world.despawn(torches.pop()!);
      for (let next = torches.length; next < count; next++) {
        torches.push(spawnLight(world, [70 + next % 6 * 100, 50 + Math.floor(next / 6) * 100], 60, [2.2, 1, 0.25]));
      }
    },
  };
}
