/**
 * The layers of Marsaglia and Tsang's ziggurats: 256 strips of equal area under a density. Each
 * edge follows from the one below, so rounding errors grow, and `Math.exp` differs among runtimes.
 * The edges are therefore worked out in bigints, and are the same everywhere.
 */

export const LAYERS = 256;

/** Layer 0 is the base with its tail; the others run from the narrowest, 1, to the widest. */
export interface Ziggurat {
  /** The width of each layer. */
  readonly edges: Float64Array;
  /** The density at each edge, after the peak's. */
  readonly heights: Float64Array;
  /** The part of each layer's width that lies wholly under the curve. */
  readonly cores: Float64Array;
}

/** Fixed-point numbers have this many bits after the point. */
const BITS = 128n;
const ONE = 1n << BITS;
const UNIT = 2 ** 128;
/** `exp` halves its argument this many times, so that its series is short. */
const HALVINGS = 10n;

function toFixed(value: number): bigint {
  return BigInt(value * UNIT);
}

function toDouble(value: bigint): number {
  return Number(value) / UNIT;
}

function exp(x: bigint): bigint {
  let total = 0n;
  for (let term = ONE, k = 1n; term !== 0n; k++) {
    total += term;
    term = term * x / (k << BITS + HALVINGS);
  }
  for (let k = 0n; k < HALVINGS; k++) total = total * total >> BITS;
  return total;
}

/** One step of Newton's method doubles the digits of `Math.log`. */
function log(x: bigint): bigint {
  const guess = toFixed(Math.log(toDouble(x)));
  return guess + (x * exp(-guess) >> BITS) - ONE;
}

/** Stacks layers from the widest up. `next` gives the edge and height of the one asked for. */
function stack(base: number, next: (layer: number) => [edge: number, height: number]): Ziggurat {
  const edges = new Float64Array(LAYERS), heights = new Float64Array(LAYERS);
  for (let layer = LAYERS - 1; layer > 0; layer--) [edges[layer], heights[layer]] = next(layer);
  [edges[0], heights[0]] = [base, 1];
  const cores = edges.map((edge, layer) => layer === 1 ? 0 : edges.at(layer - 1)! / edge);
  return { edges, heights, cores };
}

/** Where the tail starts: the one value from which the layers end exactly at the peak. */
export const NORMAL_TAIL = 3.654152885361009;
/** The area of a layer: that of the base's rectangle and the tail. */
const NORMAL_AREA = 0.004928673233974652;
/**
 * NumPy's layers come from this recurrence in doubles, with one density that lies 0.002 ULP from a
 * tie rounded the far way. Rounding it likewise makes every layer above it, and so the stream, equal.
 */
const ROUNDED_UP_LAYER = 38;

export function normalLayers(): Ziggurat {
  const density = (x: number) => toDouble(exp(toFixed(-0.5 * x * x)));
  let edge = NORMAL_TAIL;
  return stack(NORMAL_AREA / density(edge), (layer) => {
    const below = edge, height = density(edge) + (layer === ROUNDED_UP_LAYER ? 2 ** -53 : 0);
    if (layer > 1) edge = Math.sqrt(-2 * toDouble(log(toFixed(NORMAL_AREA / edge + height))));
    return [below, height];
  });
}

/** As {@link NORMAL_TAIL}, in units of 1e-28. */
const EXPONENTIAL_TAIL = 76971174701310497140446280481n;

export function exponentialLayers(): Ziggurat {
  let edge = EXPONENTIAL_TAIL * ONE / 10n ** 28n, height = exp(-edge);
  const area = (edge + ONE) * height;
  return stack(toDouble(edge + ONE), (layer) => {
    if (layer < LAYERS - 1) edge = -log(height += area / edge);
    return [toDouble(edge), toDouble(height)];
  });
}
