// The grid of steps by targets. Only what a step touches is in the page, so that does not grow as their product.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { type Action, ACTIONS, type Cell, type Column, type Frame, type Step } from "./frame.ts";
import { Markup, markup } from "./markup.ts";
import { placeOf, timeOf } from "./words.ts";

/** The rules for the grid. A step is a row and a target a column, both of fixed size, so that `--x` and `--y` place things. */
export const GRID_STYLE: Markup = new Markup(`
  .grid { --head: 560px; --row: 28px; --column: 52px; overflow: auto; max-height: 82vh; width: fit-content; max-width: 100%;
    background: #1a1d25; border-radius: 8px; font-size: 13px; overflow-wrap: normal; white-space: nowrap;
    scroll-padding: 180px calc(3 * var(--column)) calc(3 * var(--row)) calc(var(--head) + var(--column)) }
  .top, .rows { width: calc(var(--head) + var(--columns) * var(--column)) }
  .top { position: sticky; top: 0; z-index: 3; display: flex; background: #232835 }
  .head { position: sticky; left: 0; z-index: 2; box-sizing: border-box; width: var(--head); height: 100%; padding: 0 8px;
    display: grid; grid-template-columns: 170px 1fr 100px; gap: 0 8px; align-items: center; background: #1e222c }
  .head > * { overflow: hidden; text-overflow: ellipsis } .head a { text-decoration: none }
  .head small { color: #9aa3b5; font-size: 11.5px; line-height: 13px; max-height: 26px; white-space: normal }
  .top .head { height: auto; flex: none; align-items: end; padding-bottom: 3px; background: #232835; color: #9aa3b5 }
  .time { text-align: right; font-variant-numeric: tabular-nums;
    background: linear-gradient(to left, #ffb46b var(--share, 0%), transparent 0) bottom / 100% 2px no-repeat }
  .target { flex: none; width: var(--column); display: flex; flex-direction: column; justify-content: end; align-items: center;
    gap: 4px; padding: 8px 0 4px; color: inherit; text-decoration: none }
  .target[href]:hover { background: #333a4b } .target.fault { background: #5c1f2a }
  .target bdi { writing-mode: vertical-rl; rotate: 180deg; max-height: 120px; overflow: hidden; text-overflow: ellipsis }
  .target small { max-width: 46px; overflow: hidden; padding: 0 3px; border-radius: 3px; font-size: 11px }
  .tinted { background: hsl(var(--hue) 38% 34%) }
  .rows { position: relative;
    background: linear-gradient(to right, #2b303d 1px, transparent 0) var(--head) 0 / var(--column) 100% }
  .step { position: relative; box-sizing: border-box; height: var(--row); border-top: 1px solid #262b37 }
  .step:hover, .step:has(:target) { background: #ffffff14 }
  .step:hover .head, .step:has(:target) .head { background: #333a4b }
  .skipped .head a, .folded .head a { color: #9aa3b5; font-style: italic }
  .skipped .head small, .dropped .head small { color: #e8c170 } .skipped .cell, .folded .cell, .dropped .cell { opacity: 0.6 }
  .cell, .span { position: absolute; left: calc(var(--head) + var(--x) * var(--column)) }
  .cell { top: 0; width: var(--column); height: 100%; display: flex; justify-content: center; align-items: center }
  .cell sup { position: absolute; top: -5px; right: 0; padding: 0 2px; border-radius: 3px; font-size: 10px; line-height: 12px }
  .span { top: calc(var(--y) * var(--row) + 2px); height: calc(var(--steps) * var(--row) - 3px); width: 12px;
    margin-left: calc(var(--column) / 2 - 6px); border-radius: 4px }
  .cell b, .legend b { display: inline-block; width: 16px; text-align: center; font: 600 11px/17px system-ui; color: #14161c }
  .read { background: #74d99f } .written { background: #ffb46b } .cleared { background: #dfe3ec }
  .loaded { background: #7fc4ff } .stored { background: #ffb46b } b.discarded { background: #565e70; color: #fff }
  .cell.fault b { outline: 2px solid #ff5d73 }
  .skipped .cell b { background: none; color: #dfe3ec; outline: 1px dashed #9aa3b5 }
  .legend { font-size: 13px; margin: 8px 0 0 } .legend span { margin-right: 12px; white-space: nowrap }
  @media (max-width: 1000px) {
    .grid { --head: 330px; --row: 46px }
    .head { grid-template-columns: 1fr max-content; align-content: center; line-height: 17px }
    .head small { grid-area: 2 / 1 / 3 / 3 } .top .head { align-content: end } .top .head small { display: none }
  }
  @media (max-width: 640px) {
    .grid { --head: 190px; --column: 40px; font-size: 12px } .head { padding: 0 4px; gap: 0 4px }
    .head small { font-size: 11px }
    .target small { max-width: 38px; padding: 0 2px; font-size: 10px }
  }
`);

/** Neighbouring numbers get hues that are far apart. */
export function hueOf(texture: string): number {
  return Math.round((Number(texture) || 0) * 137.5) % 360;
}

function badge(action: Action): Markup {
  return markup`<b class="${action}">${action[0].toUpperCase()}</b>`;
}

function tag(element: "small" | "sup", texture: string): Markup {
  return markup`<${element} class="tinted" style="--hue:${hueOf(texture)}">${texture}</${element}>`;
}

function heading({ name, renderbuffer, tenancies }: Column, cards: ReadonlyMap<Renderbuffer, boolean>): Markup {
  const isFaulty = cards.get(renderbuffer!);
  const link = isFaulty !== undefined && markup` href="#target-${renderbuffer}"`;
  const texture = tenancies.length > 0 ? tag("small", tenancies[0].texture) : markup`<small>none</small>`;
  const mark = isFaulty && "⚠";
  return markup`<a class="target${mark && " fault"}"${link} title="${name}">${mark}<bdi>${name}</bdi>${texture}</a>`;
}

/** The id of a cell. A link to it scrolls the grid both ways, which one to its row would not. */
export function idOf(step: number, { column }: Cell): string {
  return `step-${step + 1}-${column.index}`;
}

function cellOf(step: number, cell: Cell, isNewTexture: boolean): Markup {
  const { column, actions, read, written, texture, readsNothing } = cell;
  const done = ACTIONS.filter((action) => actions.has(action));
  const phrases = done.map((action) => `${action} ${placeOf(action === "read" ? read : written)}`.trim());
  const title = `${column.name}: ${phrases.join("; ")}${texture ? `; texture ${texture}` : ""}`;
  return markup`<div class="cell${readsNothing && " fault"}" id="${
    idOf(step, cell)
  }" style="--x:${column.index}" title="${title}">${done.map(badge)}${isNewTexture && tag("sup", texture!)}</div>`;
}

/** The levels and layers that a step writes, or else reads, since a cell has no room for them. */
function placesOf({ cells }: Step): string {
  const [from, to] = (["read", "written"] as const).map((side) =>
    cells.map((cell) => placeOf(cell[side])).find(Boolean)
  );
  return [from && `from ${from}`, to && `into ${to}`].filter(Boolean).join(" ");
}

/** The grid and its legend. `cards` has the targets that the page shows, and whether each has a value that is not finite. */
export function gridOf({ steps, columns }: Frame, cards: ReadonlyMap<Renderbuffer, boolean>): Markup {
  if (steps.length === 0) return markup``;
  const longest = steps.reduce((most, { ms = 0 }) => Math.max(most, ms), 0);
  const textures = columns.map(({ tenancies }) => tenancies[0]?.texture);
  const rows = steps.map((step, index) => {
    const { name, fate, ms } = step;
    const note = [step.note, placesOf(step)].filter(Boolean).join(", ");
    const cells = step.cells.map((cell) => {
      const { texture, column } = cell;
      const isNew = texture !== undefined && texture !== textures[column.index];
      if (isNew) textures[column.index] = texture;
      return cellOf(index, cell, isNew);
    });
    const share = ms ? markup` style="--share:${Math.round(100 * ms / longest)}%"` : "";
    const link = cells.length > 0 && markup` href="#${idOf(index, step.cells.at(-1)!)}"`;
    return markup`<div class="step ${fate}"><div class="head"><a${link} title="${name}">${
      index + 1
    }. ${name}</a><small title="${note}">${note}</small><div class="time"${share}>${
      timeOf(step)
    }</div></div>${cells}</div>\n`;
  });
  const spans = columns.flatMap(({ index, tenancies }) =>
    tenancies.map(({ texture, first, last }) =>
      markup`<i class="span tinted" style="--x:${index};--y:${first};--steps:${last - first + 1};--hue:${
        hueOf(texture)
      }"></i>`
    )
  );
  return markup`<div class="grid" tabindex="0" style="--columns:${columns.length}">
<div class="top"><div class="head"><span>step</span><small></small><div class="time">texture ▸</div></div>${
    columns.map((column) => heading(column, cards))
  }</div>
<div class="rows">${spans}${rows}</div></div>
<p class="legend">${ACTIONS.map((action) => markup`<span>${badge(action)} ${action}</span> `)}
A bar spans the steps in which a target has one texture. Click a step or a target to go to it.${
    steps.some(({ slowed, ms }) => slowed && ms !== undefined) &&
    " ≤ marks a time that includes a store or a resolve made for the thumbnails: inspect after a commit to leave those out."
  }</p>`;
}
