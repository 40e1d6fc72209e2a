/**
 * Serves thumbnails on the loopback address. Port 0 takes any that is free.
 *
 *     deno task example:service [port]
 *     curl --data-binary @docs/demo.png "http://127.0.0.1:8000/thumbnail?size=256" --output small.png
 *
 * @module
 */
import { World } from "@framewright/framewright";
import { answer, BUDGET } from "./service.ts";

const [port = "8000"] = Deno.args;
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error(`The port must be a whole number up to 65535: received ${JSON.stringify(port)}`);
  Deno.exit(2);
}

await using world = await World.create({ budget: BUDGET, trimAfter: 5000 });
const server = Deno.serve({
  hostname: "127.0.0.1",
  port: Number(port),
  onListen: ({ port }) => console.log(`Send a PNG to POST http://127.0.0.1:${port}/thumbnail?size=256`),
}, (request) => answer(world, request));
await server.finished;
