/**
 * Normal and exponential numbers by the ziggurat method. One draw picks a layer and a place along
 * it; 99 times in 100 that lies in the layer's core and is the answer.
 */

import { exponentialLayers, LAYERS, NORMAL_TAIL, normalLayers, type Ziggurat } from "./layers.ts";
import type { Pcg } from "./pcg.ts";

let normal: Ziggurat | undefined;
let exponential: Ziggurat | undefined;

/** Gives each step of a calculation the precision of its result. */
type Rounding = (value: number) => number;

/** The height of a point `fraction` of the way up a layer. */
function heightIn(
  { heights }: Ziggurat,
  layer: number,
  fraction: number,
  round: Rounding = Number,
): number {
  const top = round(heights[layer - 1]), bottom = round(heights[layer]);
  return round(round(round(top - bottom) * fraction) + bottom);
}

/** Marsaglia's method for the normal tail. */
function normalTail(uniform: () => number, round: Rounding): number {
  for (;;) {
    const x = round(round(-1 / NORMAL_TAIL) * round(Math.log1p(-uniform())));
    if (-2 * Math.log1p(-uniform()) > x * x) return round(NORMAL_TAIL) + x;
  }
}

/** Standard normal doubles. An output holds, from its low end, the layer, a sign and the place. */
export function fillNormal(bits: Pcg, out: Float64Array): void {
  const layers = normal ??= normalLayers(), { edges, cores } = layers, { words } = bits;
  for (let done = 0; done < out.length;) {
    const at = bits.next(), low = words[at] | 0, layer = low & 0xff;
    const place = ((words[at + 1] & 0x1fffffff) * 2 ** 23 + (low >>> 9)) * 2 ** -52;
    // A branch on the sign would be mispredicted half of the time.
    const x = place * edges[layer] * (1 - (low >> 7 & 2));
    if (place < cores[layer]) out[done++] = x;
    else if (layer === 0) {
      out[done++] = (1 - (low >> 16 & 2)) * normalTail(() => bits.double(), Number);
    } else if (heightIn(layers, layer, bits.double()) < Math.exp(-0.5 * x * x)) out[done++] = x;
  }
}

/** Standard normal singles, from 32 bits each. */
export function fillNormalSingles(bits: Pcg, out: Float32Array): void {
  const layers = normal ??= normalLayers(), { edges, cores } = layers, { fround } = Math;
  for (let done = 0; done < out.length;) {
    const word = bits.word() | 0, layer = word & 0xff, place = (word >>> 9) * 2 ** -23;
    const x = fround(place * fround(edges[layer])) * (1 - (word >> 7 & 2));
    // The core is rounded to the nearest place.
    if (place + 2 ** -24 < cores[layer]) out[done++] = x;
    else if (layer === 0) {
      out[done++] = (1 - (word >> 16 & 2)) * normalTail(() => bits.single(), fround);
    } else if (heightIn(layers, layer, bits.single(), fround) < Math.exp(-0.5 * x * x)) {
      out[done++] = x;
    }
  }
}

/** Standard exponential doubles. An output holds three unused bits, the layer and the place. */
export function fillExponential(bits: Pcg, out: Float64Array): void {
  const layers = exponential ??= exponentialLayers(), { edges, cores } = layers, { words } = bits;
  for (let done = 0; done < out.length;) {
    const at = bits.next(), low = words[at] | 0, layer = low >> 3 & 0xff;
    const place = (words[at + 1] * 2 ** 21 + (low >>> 11)) * 2 ** -53, x = place * edges[layer];
    if (place < cores[layer]) out[done++] = x;
    else if (layer === 0) out[done++] = edges[LAYERS - 1] - Math.log1p(-bits.double());
    else if (heightIn(layers, layer, bits.double()) < Math.exp(-x)) out[done++] = x;
  }
}
