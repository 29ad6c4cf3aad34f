/** The products of CBLAS, on row-major matrices. */

import type { NativeFunction, NativeType, Signature } from "./runtime.ts";

/** The letter by which BLAS names a dtype: single, double, and their complex forms. */
export type Precision = "s" | "d" | "c" | "z";

/** Memory that starts at an operand's first element. Complex elements are interleaved. */
export type Elements = Float32Array | Float64Array;

/** How a matrix lies in memory. */
export interface Storing {
  /** Whether it lies column by column, as the transpose of a row-major matrix does. */
  readonly isTransposed: boolean;
  /** Elements from one row to the next; from one column to the next if it is transposed. */
  readonly leading: number;
}

/** An `m`×`k` matrix `a` times a `k`×`n` matrix `b`, into `c`, which is never transposed. */
export interface Product {
  readonly m: number;
  readonly k: number;
  readonly n: number;
  readonly a: Storing;
  readonly b: Storing;
  readonly c: Storing;
}

/** Overwrites `c` with the product. Only `gemm` can add to it instead. */
export type Routine<Operand = Elements> = (
  product: Product,
  a: Operand,
  b: Operand,
  c: Operand,
  isAdding?: boolean,
) => void;

export interface Cblas {
  readonly gemm: Routine;
  /** As `gemm`, on addresses. It needs a `symbol` that can bind one name with two signatures. */
  readonly gemmAt: Routine<bigint>;
  /** For `m` or `n` of 1. */
  readonly gemv: Routine;
  /** For `m` and `n` of 1. */
  readonly dot: Routine;
  /** For a `b` that is the transpose of `a`. It writes only the upper triangle. */
  readonly syrk: Routine;
}

/** The routines of one precision, each bound at its first use. It travels to workers as source text. */
export function bindCblas(
  symbol: (name: string, signature: Signature) => NativeFunction,
  precision: Precision,
): Cblas {
  const ROW_MAJOR = 101, PLAIN = 111, TRANSPOSED = 112, UPPER = 121;
  const isComplex = precision === "c" || precision === "z";
  const isSingle = precision === "s" || precision === "c";
  const real = isSingle ? "f32" : "f64";
  // Complex scalars are passed by address.
  const scalar = (value: number) =>
    isComplex ? (isSingle ? Float32Array : Float64Array).of(value, 0) : value;
  const one = scalar(1), zero = scalar(0);

  /** `parameters` has a letter for each: integer, buffer, address or scalar. */
  const bind = (name: string, parameters: string, result: NativeType = "void") => {
    const types = { i: "i32", b: "buffer", a: "size", s: isComplex ? "buffer" : real } as const;
    const list = Array.from(parameters, (letter) => types[letter as keyof typeof types]);
    return symbol(`cblas_${precision}${name}`, [list, result]);
  };
  const flag = (isTransposed: boolean) => isTransposed ? TRANSPOSED : PLAIN;
  const down = ({ isTransposed, leading }: Storing) => isTransposed ? 1 : leading;
  const across = ({ isTransposed, leading }: Storing) => isTransposed ? leading : 1;

  const gemmOf = (parameters: string): Routine<Elements | bigint> => {
    let gemm: NativeFunction;
    return ({ m, k, n, a, b, c }, x, y, z, isAdding) => {
      gemm ??= bind("gemm", parameters);
      const ta = flag(a.isTransposed), tb = flag(b.isTransposed), beta = isAdding ? one : zero;
      gemm(ROW_MAJOR, ta, tb, m, n, k, one, x, a.leading, y, b.leading, beta, z, c.leading);
    };
  };

  let gemv: NativeFunction, dot: NativeFunction, syrk: NativeFunction;
  return {
    gemm: gemmOf("iiiiiisbibisbi"),
    gemmAt: gemmOf("iiiiiisaiaisai"),
    gemv({ m, k, n, a, b, c }, x, y, z) {
      gemv ??= bind("gemv", "iiiisbibisbi");
      // A row times a matrix is the matrix's transpose times a column.
      const [matrix, leading, isTransposed, length, vector, step, stepOut] = n === 1
        ? [x, a.leading, a.isTransposed, m, y, down(b), down(c)]
        : [y, b.leading, !b.isTransposed, n, x, across(a), across(c)];
      const rows = isTransposed ? k : length, columns = isTransposed ? length : k;
      const turn = flag(isTransposed);
      gemv(ROW_MAJOR, turn, rows, columns, one, matrix, leading, vector, step, zero, z, stepOut);
    },
    dot({ k, a, b }, x, y, z) {
      dot ??= isComplex ? bind("dotu_sub", "ibibib") : bind("dot", "ibibi", real);
      if (isComplex) dot(k, x, across(a), y, down(b), z);
      else z[0] = dot(k, x, across(a), y, down(b)) as number;
    },
    syrk({ k, n, a, c }, x, _, z) {
      syrk ??= bind("syrk", "iiiiisbisbi");
      syrk(ROW_MAJOR, UPPER, flag(a.isTransposed), n, k, one, x, a.leading, zero, z, c.leading);
    },
  };
}
