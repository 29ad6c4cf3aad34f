/** Matrix products by OpenBLAS: when it applies, which routine, and on whose threads. */

import {
  bindCblas,
  type Cblas,
  type Elements,
  type Precision,
  type Product,
  type Storing,
} from "../../ffi/cblas.ts";
import type { Pointers } from "../../ffi/memory.ts";
import { BLAS_INT_MAX, type OpenBlas } from "../../ffi/openblas.ts";
import type { Signature } from "../../ffi/runtime.ts";
import { Source, source, Task, type TaskFunction } from "../../workers/task.ts";
import type { DType } from "../dtype/table.ts";
import { memory } from "./backend.ts";
import { type Call, type StackKernel, stackTask } from "./gufunc.ts";
import { runJob } from "./parallel.ts";
import { statistic } from "./statistics.ts";
import { blank, type View } from "./view.ts";

const PRECISIONS: Partial<Record<DType, Precision>> = {
  float32: "s",
  float64: "d",
  complex64: "c",
  complex128: "z",
};

/** Up to this many multiplications, OpenBLAS's gemm stays on the thread that calls it. */
const MOST_UNTHREADED = 2 ** 18;

/**
 * A product is thin if one side of its result is this short. OpenBLAS then spends more on packing
 * the large operand than on arithmetic, and panels that stay in the cache are faster: 8000×784
 * times 784×10 takes 9 ms whole on two threads, and 4 ms in panels on one.
 */
const THIN = 16;
const PANEL_ELEMENTS = MOST_UNTHREADED / THIN;
/** A panel has a multiple of this many rows, which fills the library's register tiles. */
const PANEL_GRAIN = 8;
/** Panels are dealt into a fixed number of groups, so that no sum depends on the thread count. */
const GROUPS = 16;

const NANOSECONDS = { call: 100, multiplication: 0.06 };

/** How many products OpenBLAS has computed. */
export const usage = { products: 0 };

/** What is read of a view to tell whether BLAS can take its matrices: its last two axes. */
type Matrices = Pick<View, "shape" | "strides" | "info">;
type Buffers = readonly [Elements, Elements, Elements];

/** Whether BLAS has this dtype, and integers that hold these lengths. */
export function suitsBlas(dtype: DType, m: number, k: number, n: number): boolean {
  return PRECISIONS[dtype] !== undefined && Math.max(m, k, n) <= BLAS_INT_MAX;
}

/** The leading dimension of `count` lines, if they lie unbroken, in order and clear of each other. */
function leadingOf(count: number, between: number, length: number, along: number): number {
  if (length > 1 && along !== 1) return 0;
  if (count === 1) return length;
  return Number.isInteger(between) && between >= length && between <= BLAS_INT_MAX ? between : 0;
}

/** How BLAS can read non-empty matrices where they lie, or `null` if it needs a copy. */
export function storingOf({ shape, strides, info: { parts } }: Matrices): Storing | null {
  const last = shape.length - 1, rows = shape[last - 1], columns = shape[last];
  const down = strides[last - 1] / parts, across = strides[last] / parts;
  const byRows = leadingOf(rows, down, columns, across);
  const leading = byRows || leadingOf(columns, across, rows, down);
  return leading === 0 ? null : { isTransposed: byRows === 0, leading };
}

/** Whether BLAS can write non-empty matrices where they lie. */
export function takesProduct(c: Matrices): boolean {
  return storingOf(c)?.isTransposed === false;
}

/** Whether each matrix of `b` is the transpose of that of `a`, in the same memory. */
export function isGram(a: View, b: View): boolean {
  if (a.storage !== b.storage || a.offset !== b.offset) return false;
  const last = a.ndim - 1;
  return a.shape.every((length, axis) => {
    const twin = axis < last - 1 ? axis : 2 * last - 1 - axis;
    return length === b.shape[twin] && a.strides[axis] === b.strides[twin];
  });
}

/** The routine that does the least work for a product. */
export function routineFor({ m, k, n }: Product, a: View, b: View): keyof Cblas {
  if (m === 1 || n === 1) return m === n ? "dot" : "gemv";
  return m * k * n > MOST_UNTHREADED && isGram(a, b) ? "syrk" : "gemm";
}

/** Panels of `length` along one of the axes of a product. */
interface Cut {
  readonly axis: "m" | "k" | "n";
  readonly length: number;
}

/** How to cut a large thin product so that each panel is one stretch of its large operand. */
export function thinCut({ m, k, n, a, b }: Product): Cut | null {
  if (Math.min(m, n) > THIN || m * k * n <= MOST_UNTHREADED) return null;
  const axis = m >= n ? (a.isTransposed ? "k" : "m") : (b.isTransposed ? "n" : "k");
  const width = axis === "k" ? Math.max(m, n) : k;
  const length = Math.floor(PANEL_ELEMENTS / width / PANEL_GRAIN) * PANEL_GRAIN;
  return length > 0 ? { axis, length } : null;
}

/** `c = a @ b` for non-empty stacks of one dtype, which the predicates above have accepted. */
export function multiplyByBlas(library: OpenBlas, call: Call, a: View, b: View, c: View): void {
  const last = c.ndim - 1, m = c.shape[last - 1], k = a.shape[last], n = c.shape[last];
  const product = { m, k, n, a: storingOf(a)!, b: storingOf(b)!, c: storingOf(c)! };
  const binding = bindingOf(library, c.dtype), name = routineFor(product, a, b);
  const { parts } = c.info, multiplications = m * k * n * parts * parts;
  usage.products += call.count;

  if (name === "gemm" && call.count > 1 && multiplications <= MOST_UNTHREADED && binding.pointers) {
    const nanoseconds = NANOSECONDS.call + multiplications * NANOSECONDS.multiplication;
    return call.run(binding.stack, [a, b], [c], paramsOf(product), nanoseconds);
  }
  const cut = name === "gemm" && parts === 1 && binding.pointers && thinCut(product);
  const routine = binding.cblas[name];
  call.forEach([a, b, c], (at, item) => {
    if (cut) {
      const [x, y, z] = [a, b, c].map((view) => call.item(view, item));
      return multiplyPanels(call.fn, binding.panels, product, cut, x, y, z);
    }
    const result = from(c, at[2]);
    routine(product, from(a, at[0]), from(b, at[1]), result);
    if (name === "syrk") mirror(result, n, product.c.leading, parts);
  });
}

function from({ data }: View, start: number): Elements {
  return (start === 0 ? data : data.subarray(start)) as Elements;
}

/** Rows of the upper triangle read at once: few enough to share a cache set at any stride. */
const MIRROR_BAND = 8;

/** Copies the upper triangle of an `n`×`n` matrix to the lower. */
function mirror(c: Elements, n: number, leading: number, parts: number): void {
  const down = leading * parts;
  for (let part = 0; part < parts; part++) {
    for (let first = 0; first < n; first += MIRROR_BAND) {
      for (let i = first + 1; i < n; i++) {
        const end = Math.min(first + MIRROR_BAND, i), row = i * down + part;
        for (let j = first, at = j * down + i * parts + part; j < end; j++, at += down) {
          c[row + j * parts] = c[at];
        }
      }
    }
  }
}

/** Cut along `k`, each group of panels has a result of its own, and these are summed at the end. */
function multiplyPanels(
  fn: string,
  task: Task<Buffers>,
  product: Product,
  { axis, length }: Cut,
  a: View,
  b: View,
  c: View,
): void {
  const { m, k, n } = product, isSum = axis === "k";
  const perGroup = Math.ceil(product[axis] / length / GROUPS) * length;
  const groups = Math.ceil(product[axis] / perGroup);
  const target = isSum ? blank(fn, c.dtype, [groups, m, n]) : c;
  const steps = {
    m: [a.strides[0], 0, c.strides[0]],
    k: [a.strides[1], b.strides[0], 0],
    n: [0, b.strides[1], c.strides[1]],
  }[axis];
  runJob({
    task,
    buffers: [from(a, a.start), from(b, b.start), from(target, target.start)],
    params: Float64Array.of(
      ...paramsOf({ ...product, c: storingOf(target)! }),
      ...["mkn".indexOf(axis), length, perGroup, ...steps],
    ),
    items: groups,
    nanoseconds: m * k * n * NANOSECONDS.multiplication,
  });
  if (!isSum) return;
  statistic(fn, "sum", target, { shape: target.shape, axes: [0], keepdims: false, out: c });
}

/** One precision of one library, for this thread and as tasks for the pool. */
class Binding {
  readonly cblas: Cblas;
  #stack: Task<Buffers> | undefined;
  #panels: Task<Buffers> | undefined;

  constructor(readonly library: OpenBlas, readonly precision: Precision) {
    this.cblas = bindCblas(library.symbol, precision);
  }

  /** Set where workers may call the library. A build without threads has no locks either. */
  get pointers(): Pointers | null {
    return this.library.config.includes("SINGLE_THREADED") ? null : memory();
  }

  get stack(): Task<Buffers> {
    return this.#stack ??= stackTask(source(gemmKernel, this.#source, productOf), this.pointers);
  }

  get panels(): Task<Buffers> {
    return this.#panels ??= new Task(source(panelRunner, this.#source, productOf), this.pointers);
  }

  get #source(): Source<Cblas> {
    const symbols = source(symbolsAt, new Source("pointers"), this.library.path);
    return source(bindCblas, symbols, this.precision);
  }
}

const bindings: Partial<Record<DType, Binding>> = {};

function bindingOf(library: OpenBlas, dtype: DType): Binding {
  const known = bindings[dtype];
  if (known?.library === library) return known;
  return bindings[dtype] = new Binding(library, PRECISIONS[dtype]!);
}

/** A product as six params. A transposed matrix has a negative leading dimension. */
function paramsOf({ m, k, n, a, b, c }: Product): number[] {
  return [
    m,
    k,
    n,
    ...[a, b, c].map(({ isTransposed, leading }) => isTransposed ? -leading : leading),
  ];
}

// What follows travels to workers as source text.

function productOf(params: Float64Array): Product {
  const storing = (signed: number) => ({ isTransposed: signed < 0, leading: Math.abs(signed) | 0 });
  const [m, k, n] = [params[0] | 0, params[1] | 0, params[2] | 0];
  return { m, k, n, a: storing(params[3]), b: storing(params[4]), c: storing(params[5]) };
}

function symbolsAt({ runtime }: Pointers, path: string): OpenBlas["symbol"] {
  return (name: string, signature: Signature) => runtime.open(path, { [name]: signature })[name];
}

function gemmKernel({ gemm }: Cblas, read: typeof productOf): StackKernel<Buffers> {
  return ([a, b, c], params) => {
    const product = read(params);
    return (at) => gemm(product, a.subarray(at[0]), b.subarray(at[1]), c.subarray(at[2]));
  };
}

/** Runs groups of panels. The params are the product, the cut, and each operand's step along it. */
function panelRunner({ gemm }: Cblas, read: typeof productOf): TaskFunction<Buffers> {
  return ([a, b, c], params, begin, end) => {
    const panel = { ...read(params) }, axis = (["m", "k", "n"] as const)[params[6]];
    const total = panel[axis], length = params[7], perGroup = params[8], isSum = axis === "k";
    for (let group = begin; group < end; group++) {
      const first = group * perGroup, stop = Math.min(first + perGroup, total);
      for (let at = first; at < stop; at += length) {
        panel[axis] = Math.min(length, stop - at) | 0;
        const result = c.subarray(isSum ? group * panel.m * panel.n : at * params[11]);
        const isAdding = isSum && at > first;
        gemm(panel, a.subarray(at * params[9]), b.subarray(at * params[10]), result, isAdding);
      }
    }
  };
}
