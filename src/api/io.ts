/** Reading and writing files. All but the .npy codec loads at first use. */

import { type AnyArray, unwrap } from "../array/handle.ts";
import { type NDArray, wrap } from "../array/ndarray.ts";
import { decode, encode, joined } from "../io/npy.ts";
import { type Bytes, checkBytes, type Path, type Source } from "../io/places.ts";

export type { Bytes, Path, Source };

/**
 * The bytes of the .npy file that holds `x`.
 *
 * @example
 * ```ts
 * xp.io.encode_npy(xp.asarray([1, 2])).length; // => 144
 * ```
 */
export function encode_npy(x: AnyArray): Uint8Array<ArrayBuffer> {
  return joined("encode_npy", encode("encode_npy", unwrap("encode_npy", x)));
}

/**
 * The array in the bytes of a .npy file. It shares no memory with them.
 *
 * @example
 * ```ts
 * xp.io.decode_npy(xp.io.encode_npy(xp.asarray([1, 2]))); // => [1, 2]
 * ```
 */
export function decode_npy(bytes: Bytes): NDArray {
  return wrap(decode("decode_npy", checkBytes("decode_npy", bytes, "the bytes of a .npy file")));
}

/**
 * Reads a .npy file of any version, byte order or memory order. float16 loads as float32.
 *
 * @example
 * ```ts
 * await xp.io.save_npy("identity.npy", xp.eye(2));
 * await xp.io.load_npy("identity.npy"); // => [[1, 0], [0, 1]]
 * ```
 */
export async function load_npy(source: Source): Promise<NDArray> {
  const { readArray, withInput } = await import("../io/read.ts");
  return wrap(await withInput("load_npy", source, (input) => readArray("load_npy", input)));
}

/**
 * Writes `x` as a .npy file, atomically. Leave `x` unchanged until the promise settles.
 *
 * @example
 * ```ts
 * await xp.io.save_npy("ramp.npy", xp.arange(3));
 * await xp.io.load_npy("ramp.npy"); // => [0, 1, 2]
 * ```
 */
export async function save_npy(path: Path, x: AnyArray): Promise<void> {
  const { pieces } = encode("save_npy", unwrap("save_npy", x));
  const { save } = await import("../io/write.ts");
  await save("save_npy", path, pieces);
}
