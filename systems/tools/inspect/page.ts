// The inspector's HTML.
import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { cached } from "../../../resources/platform/cache.ts";
import type { Cell, Frame } from "./frame.ts";
import { GRID_STYLE, gridOf, hueOf, idOf } from "./grid.ts";
import { type Content, Markup, markup } from "./markup.ts";
import { isFaulty, showValue, type Values } from "./values.ts";
import { caveatOf, counted, showTenancy, stepTableOf, totalOf } from "./words.ts";
import type { Snapshot, TargetRow } from "./snapshot.ts";
import type { Plane, Thumbnail } from "./thumbnails.ts";

/** One NaN spreads to every later target, and the list of them must not push the grid out of sight. */
const MAX_FINDINGS = 5;

const STYLE = new Markup(`
  :root { color-scheme: dark; font: 14px/1.45 system-ui, sans-serif; background: #14161c; color: #dfe3ec }
  body { margin: 16px clamp(8px, 2vw, 24px); overflow-wrap: anywhere }
  h1 { font-size: 20px; margin: 0 } h2 { font-size: 17px; margin: 28px 0 10px } h3 { font-size: 15px; margin: 0 0 6px }
  h3, td, dd { unicode-bidi: isolate } a { color: inherit } p { margin: 4px 0 } p strong { color: #dfe3ec }
  p, dt, th, figcaption, summary { color: #9aa3b5; font-weight: normal } summary { cursor: pointer; margin-top: 8px }
  .findings { margin: 8px 0; padding: 6px 12px 6px 28px; border-radius: 8px; background: #3a1a22; color: #ffc4cb }
  .targets { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(280px, 100%), 1fr)); gap: 12px }
  article { background: #1e222c; border-radius: 8px; padding: 12px; min-width: 0 }
  article.fault { box-shadow: inset 0 0 0 2px #ff5d73 } article:target { outline: 2px solid #7fc4ff }
  .planes { display: grid; grid-template-columns: repeat(auto-fit, minmax(180px, 1fr)); gap: 12px 16px }
  @media (min-width: 660px) { .two { grid-column: span 2 } }
  .many { grid-column: 1 / -1 } .many .planes { grid-template-columns: repeat(auto-fill, minmax(160px, 1fr)) }
  .many img, .many svg, .many .missing { height: 100px } figcaption { font-size: 12px; margin-top: 2px }
  figure { position: relative; margin: 0; min-width: 0 }
  img, figure svg, .missing { box-sizing: border-box; width: 100%; height: 140px; margin: 0; border-radius: 4px }
  img, .missing { background: #282d3a } .missing { padding: 10px; overflow: auto }
  img { display: block; object-fit: contain; image-rendering: pixelated }
  figure svg { position: absolute; top: 0; overflow: visible; fill: none; stroke: #ff5d73; stroke-width: 2px }
  circle { vector-effect: non-scaling-stroke }
  dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 12px; margin: 8px 0 0; font-size: 13px } dd { margin: 0 }
  .scroll { overflow-x: auto; overflow-wrap: break-word } table { border-collapse: collapse; width: 100% }
  th, td { text-align: left; padding: 5px 10px; border-bottom: 1px solid #2b303d }
  .values { font-size: 12px; font-variant-numeric: tabular-nums; width: auto; white-space: nowrap }
  .values th, .values td { padding: 0 0 0 10px; text-align: right; border: 0 }
  .values th:first-child { padding: 0; text-align: left }
  .counts { font-size: 12px; margin: 0 }
  .counts.fault { padding: 1px 6px; border-radius: 4px; background: #b3263c; color: #fff; font-weight: 600 }
  .complete { color: #74d99f } .incomplete { color: #ff9a8a }
  .bars { position: relative; width: 90% }
  .held { position: absolute; inset: 2px auto; box-sizing: border-box; padding: 2px 0; text-indent: 6px; overflow: hidden;
    white-space: nowrap; text-overflow: ellipsis; border: 1px solid #14161c; border-radius: 6px }
`);

/** What a card shows: its planes, or why it has none, and a remark on them. */
interface Contents {
  readonly planes: readonly Plane[];
  readonly remark?: string;
}

function contentsOf(
  { lifetime, column }: TargetRow,
  planes: readonly Plane[] | undefined,
  isLatest: boolean,
): Contents {
  if (!planes || (lifetime === "transient" && !isLatest)) {
    return { planes: [], remark: "Transient: inspect before the commit to see its contents." };
  }
  if (planes.length === 0) return { planes, remark: "It has no pixels." };
  if (lifetime !== "transient" || column?.isWritten) return { planes };
  if (column?.isUnused) return { planes, remark: "Drawn only for this page: nothing in the frame reads it." };
  return { planes: [], remark: "No step that ran in this frame wrote it." };
}

function countsOf({ nan, infinite }: Values): string {
  return `${nan} NaN, ${infinite} infinite`;
}

function valueTable(values: Values): Markup {
  const { channels, isFloat, firstFault } = values;
  const rows = channels.map(({ name, bits, least, greatest }) =>
    markup`<tr><th>${name}</th><td>${showValue(least, bits)}</td><td>${showValue(greatest, bits)}</td></tr>`
  );
  const where = firstFault && `, first at ${firstFault.x}, ${firstFault.y}`;
  return markup`<table class="values"><tr><th></th><th>least</th><th>greatest</th></tr>${rows}</table>${
    isFloat && markup`<p class="counts${isFaulty(values) && " fault"}">${countsOf(values)}${where}</p>`
  }`;
}

function figureOf({ caption, picture, missing }: Thumbnail, name: string): Markup {
  if (!picture) return markup`<figure><p class="missing">${missing}</p><figcaption>${caption}</figcaption></figure>`;
  const { url, width, height, values, values: { firstFault } } = picture;
  const ring = firstFault &&
    markup`<svg viewBox="0 0 ${width} ${height}"><circle cx="${firstFault.x + 0.5}" cy="${firstFault.y + 0.5}" r="${
      Math.max(width, height) / 20
    }"/></svg>`;
  return markup`<figure><img src="${url}" alt="${caption} of ${name}">${ring}<figcaption>${caption}</figcaption>${
    valueTable(values)
  }</figure>`;
}

/** A plane that shows only some of its pictures begins with the values of all. */
function figuresOf({ aspect, thumbnails, count, read, values }: Plane, name: string): Content {
  const figures = thumbnails.map((thumbnail) => figureOf(thumbnail, name));
  if (thumbnails.length === count || !values) return figures;
  const caption = `${aspect}, ${read === count ? "all" : `${read} of`} ${count}`;
  return markup`<figure><p class="missing">${thumbnails.length} of ${count} pictures are shown.</p><figcaption>${caption}</figcaption>${
    valueTable(values)
  }</figure>${figures}`;
}

function hasFault({ planes }: Contents): boolean {
  return planes.some(({ values }) => isFaulty(values));
}

function targetCard(target: TargetRow, contents: Contents): Markup {
  const { planes, remark } = contents;
  const facts = (["format", "lifetime", "extent", "allocation", "bytes"] as const)
    .map((key) => markup`<dt>${key}</dt><dd>${target[key]}</dd>`);
  const size = planes.some(({ count }) => count > 1) ? "many" : planes.length > 1 ? "two" : "one";
  return markup`<article id="target-${target.entity}" class="${size}${
    hasFault(contents) && " fault"
  }"><h3>${target.name}</h3>${remark && markup`<p>${remark}</p>`}<div class="planes">${
    planes.map((plane) => figuresOf(plane, target.name))
  }</div><dl>${facts}</dl></article>\n`;
}

/** What looks wrong, in the order in which the frame comes to it. */
function findingsOf({ steps }: Frame, cards: ReadonlyMap<TargetRow, Contents>): Content {
  const writes = new Map<Renderbuffer | undefined, [step: number, cell: Cell][]>();
  const findings: [step: number, text: Markup][] = [];
  const link = (step: number, cell: Cell): Markup => markup`<a href="#${idOf(step, cell)}">step ${step + 1}</a>`;
  steps.forEach(({ cells }, step) => {
    for (const cell of cells) {
      const { column: { renderbuffer, name }, written, readsNothing } = cell;
      if (written.length > 0 && cell.texture) cached(writes, renderbuffer, () => []).push([step, cell]);
      if (!readsNothing) continue;
      findings.push([
        step,
        markup`<bdi>${name}</bdi> is transient, and is read in ${link(step, cell)} before any write`,
      ]);
    }
  });
  for (const [{ entity, name }, { planes }] of cards) {
    const [first, ...later] = writes.get(entity) ?? [];
    for (const { values } of planes.filter(({ values }) => isFaulty(values))) {
      const origin = first &&
        markup`, and is first written in ${link(...first)}${
          later.length > 0 && markup` and last in ${link(...later.at(-1)!)}`
        }`;
      const text = markup`<a href="#target-${entity}"><bdi>${name}</bdi></a> has ${countsOf(values!)}${origin}`;
      findings.push([first?.[0] ?? -1, text]);
    }
  }
  const items = findings.sort(([a], [b]) => a - b).slice(0, MAX_FINDINGS).map(([, text]) => markup`<li>${text}</li>`);
  const rest = findings.length - items.length;
  return items.length > 0 &&
    markup`<ul class="findings">${items}${rest > 0 && markup`<li>${counted(rest, "more finding")} below</li>`}</ul>`;
}

function table(headings: readonly string[], rows: Content[]): Markup {
  if (rows.length === 0) return markup`<p>None.</p>`;
  const head = headings.map((heading) => markup`<th>${heading}</th>`);
  return markup`<div class="scroll"><table><tr>${head}</tr>${rows.map((row) => markup`<tr>${row}</tr>`)}</table></div>`;
}

function stepTable(frame: Frame): Content {
  const [headings, rows] = stepTableOf(frame, ". ");
  return rows.length > 0 &&
    markup`<details><summary>The steps in words</summary>${
      table(headings, rows.map((row) => row.map((cell) => markup`<td>${cell}</td>`)))
    }</details>`;
}

/** A row for each transient texture, with a bar for each holder that spans its steps. */
function sharingTable({ steps, shared }: Frame): Markup {
  const share = (count: number): string => (100 * count / steps.length).toFixed(2);
  const rows = [...shared].map(([texture, tenancies]) => {
    const bars = tenancies.map((tenancy) => {
      const { first, last } = tenancy;
      const text = showTenancy(tenancy);
      return markup`<span class="held tinted" title="${text}" style="--hue:${hueOf(texture)};left:${
        share(first)
      }%;width:${share(last - first + 1)}%">${text}</span>`;
    });
    return markup`<td>${texture}</td><td class="bars">${bars}</td>`;
  });
  return table(["texture", "held by, in steps"], rows);
}

/** The inspector's page. It has no script and loads nothing. `planes` has the renderbuffers that were read. */
export function pageOf(snapshot: Snapshot, planes: ReadonlyMap<Renderbuffer, Plane[]>): string {
  const { frame, summary, targets, isLatest } = snapshot;
  const cards = new Map(targets.map((target) => [target, contentsOf(target, planes.get(target.entity), isLatest)]));
  const faults = new Map([...cards].map(([{ entity }, contents]) => [entity, hasFault(contents)]));
  const framebuffers = snapshot.framebuffers.map(({ name, attachments, status, reason }) =>
    markup`<td>${name}</td><td>${attachments}</td>
      <td class="${reason ? "incomplete" : "complete"}">${status}${reason && `: ${reason}`}</td>`
  );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Framewright inspector</title>
<style>${STYLE}${GRID_STYLE}</style>
<h1>Framewright inspector</h1>
<p>${summary}</p>
${findingsOf(frame, cards)}
<p><strong>${totalOf(frame)}</strong></p>
${gridOf(frame, faults)}
${caveatOf(frame).map((text) => markup`<p>${text}</p>`)}
${stepTable(frame)}
<h2>Renderbuffers</h2>
<div class="targets">${[...cards].map(([target, contents]) => targetCard(target, contents))}</div>
<h2>Framebuffers</h2>
${table(["name", "attachments", "status"], framebuffers)}
<h2>Transient storage</h2>
${sharingTable(frame)}
</html>
`.source;
}
