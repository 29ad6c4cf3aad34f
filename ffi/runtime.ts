/** The foreign function interfaces of Deno and Bun behind one shape. */

/** A C type. `size` is a pointer-sized integer, used for addresses too; it returns as a bigint. */
export type NativeType = "void" | "i32" | "u32" | "f32" | "f64" | "size" | "buffer";

/** A C function's parameter types, then its result type. */
export type Signature = readonly [parameters: readonly NativeType[], result: NativeType];

export type NativeFunction = (...args: (number | bigint | ArrayBufferView)[]) => number | bigint;

export interface Runtime {
  /** Whether the library at `path`, or else every library and raw memory, may be used. */
  permits(path?: string): boolean;
  /** Binds functions of a shared library. Throws if it or one of them is missing. */
  open<Name extends string>(
    path: string,
    signatures: Record<Name, Signature>,
  ): Record<Name, NativeFunction>;
  /** A buffer over memory that the caller keeps alive. */
  memoryAt(address: number, bytes: number): ArrayBuffer;
  functionAt(address: number, signature: Signature): NativeFunction;
  /** The address of a C function that calls `body` on this thread. It is never freed. */
  callback(signature: Signature, body: (...args: (number | bigint)[]) => void): number;
}

interface DenoApi {
  permissions: { querySync(query: object): { state: string; partial?: boolean } };
  dlopen(path: string, symbols: object): { symbols: never };
  UnsafePointer: { create(address: bigint): unknown; value(pointer: unknown): bigint };
  UnsafePointerView: { getArrayBuffer(pointer: unknown, bytes: number): ArrayBuffer };
  UnsafeFnPointer: new (pointer: unknown, definition: object) => { call: NativeFunction };
  UnsafeCallback: new (definition: object, body: unknown) => { pointer: unknown };
}

interface BunApi {
  dlopen(path: string, symbols: object): { symbols: never };
  toArrayBuffer(address: number, offset: number, bytes: number): ArrayBuffer;
  CFunction(definition: object): NativeFunction;
  JSCallback: new (body: unknown, definition: object) => { ptr: number };
}

/** This runtime's interface, or `null`. It travels to workers as source text. */
export function findRuntime(): Runtime | null {
  const host = globalThis as unknown as {
    Deno?: DenoApi;
    Bun?: unknown;
    process: { getBuiltinModule(name: string): BunApi };
  };
  // A collected library or callback would be unloaded while its address is still in use.
  const held: unknown[] = [];
  const hold = <T>(thing: T): T => (held.push(thing), thing);
  const defineAll = (signatures: Record<string, Signature>, define: (s: Signature) => object) =>
    Object.fromEntries(Object.entries(signatures).map(([name, s]) => [name, define(s)]));

  const deno = host.Deno;
  if (deno?.dlopen) {
    const type = (name: NativeType) => name === "size" ? "usize" : name;
    const define = (s: Signature) => ({ parameters: s[0].map(type), result: type(s[1]) });
    const pointer = (address: number) => deno.UnsafePointer.create(BigInt(address));
    return {
      permits(path) {
        const { state, partial } = deno.permissions.querySync({ name: "ffi", path });
        return state === "granted" && !partial;
      },
      open: (path, signatures) => hold(deno.dlopen(path, defineAll(signatures, define))).symbols,
      memoryAt: (address, bytes) => deno.UnsafePointerView.getArrayBuffer(pointer(address), bytes),
      functionAt(address, signature) {
        const target = new deno.UnsafeFnPointer(pointer(address), define(signature));
        return (...args) => target.call(...args);
      },
      callback: (signature, body) =>
        Number(
          deno.UnsafePointer.value(hold(new deno.UnsafeCallback(define(signature), body)).pointer),
        ),
    };
  }
  if (!host.Bun) return null;
  const bun = host.process.getBuiltinModule("bun:ffi");
  const type = (name: NativeType) => name === "size" ? "usize" : name === "buffer" ? "ptr" : name;
  const define = (s: Signature) => ({ args: s[0].map(type), returns: type(s[1]) });
  return {
    permits: () => true,
    open: (path, signatures) => hold(bun.dlopen(path, defineAll(signatures, define))).symbols,
    memoryAt: (address, bytes) => bun.toArrayBuffer(address, 0, bytes),
    functionAt: (ptr, signature) => bun.CFunction({ ptr, ...define(signature) }),
    callback: (signature, body) => hold(new bun.JSCallback(body, define(signature))).ptr,
  };
}
