/** Raw memory and machine code, through the C library. */

import { linuxArch, type Platform } from "./platform.ts";
import { findRuntime, type Runtime } from "./runtime.ts";

/** What any thread needs to work on memory by address. */
export interface Pointers {
  readonly runtime: Runtime;
  /** The address of the first byte. It holds while the buffer is reachable and not detached. */
  addressOf(view: ArrayBufferView): number;
  /** Calls the machine code at `entry` with the address of `args` as its first argument. */
  invoke(entry: number, args: ArrayBufferView): void;
}

/** Machine code in pages that are executable and no longer writable. */
export interface Executable {
  readonly entry: number;
  release(): void;
}

export interface Memory extends Pointers {
  /** Source text that evaluates to the {@link Pointers} of another thread. */
  readonly source: string;
  /** `null` where the system refuses executable pages. */
  load(code: Uint8Array): Executable | null;
  /** Asks for huge pages, which makes the first touch of a large buffer several times cheaper. */
  adviseHuge(address: number, bytes: number): void;
  /** Whether the page that starts at `address` is part of the process. */
  isMapped(address: number): boolean;
}

/** It travels to workers as source text. */
function openPointers(runtime: Runtime, libc: string): Pointers {
  // Deno's pointer objects cost 0.7 to 1.8 µs a use, and a bound symbol about 0.1 µs. So an empty
  // memmove reports an address, and a bsearch among one item calls its comparison exactly once.
  // Only bigints keep such calls on V8's fast path.
  const { memmove, bsearch } = runtime.open(libc, {
    memmove: [["buffer", "buffer", "size"], "size"],
    bsearch: [["buffer", "buffer", "size", "size", "size"], "void"],
  });
  return {
    runtime,
    // Reading `buffer` moves a small typed array's bytes off the collected heap for good.
    addressOf: (view) => view.buffer && Number(memmove(view, view, 0n)),
    invoke: (entry, args) => void bsearch(args, args, 1n, 1n, BigInt(entry)),
  };
}

/** Absolute paths only: a bare name could resolve against the working directory. */
export function libcPaths(platform: Platform): string[] {
  if (platform.os === "darwin") return ["/usr/lib/libSystem.B.dylib"];
  if (platform.os !== "linux") return [];
  const arch = linuxArch(platform);
  return [`/lib/${arch}-linux-gnu`, "/lib64", "/usr/lib64", "/usr/lib"]
    .map((folder) => `${folder}/libc.so.6`).concat(`/lib/ld-musl-${arch}.so.1`);
}

const PAGE = 4096;
const [READ, WRITE, EXECUTE] = [1, 2, 4];
const MAP_PRIVATE = 2;
const MADV_HUGEPAGE = 14;
const MS_ASYNC = 1;

/** `null` if the C library is in none of the usual places. Needs the whole FFI permission. */
export function openMemory(runtime: Runtime, platform: Platform): Memory | null {
  for (const path of libcPaths(platform)) {
    try {
      return bindMemory(runtime, path, platform.os === "linux");
    } catch {
      // Not here; try the next place.
    }
  }
  return null;
}

function bindMemory(runtime: Runtime, path: string, isLinux: boolean): Memory {
  const pointers = openPointers(runtime, path);
  const { mmap, mprotect, munmap, madvise, msync } = runtime.open(path, {
    mmap: [["size", "size", "i32", "i32", "i32", "size"], "size"],
    mprotect: [["size", "size", "i32"], "i32"],
    munmap: [["size", "size"], "i32"],
    madvise: [["size", "size", "i32"], "i32"],
    msync: [["size", "size", "i32"], "i32"],
  });
  const anonymous = isLinux ? 0x20 : 0x1000;
  return {
    ...pointers,
    source: `(${openPointers})((${findRuntime})(), ${JSON.stringify(path)})`,
    load(code) {
      const entry = Number(mmap(0, code.length, READ | WRITE, MAP_PRIVATE | anonymous, -1, 0));
      if (!Number.isSafeInteger(entry)) return null;
      const release = () => void munmap(entry, code.length);
      new Uint8Array(runtime.memoryAt(entry, code.length)).set(code);
      if (mprotect(entry, code.length, READ | EXECUTE) === 0) return { entry, release };
      release();
      return null;
    },
    isMapped: (address) => msync(address, 1, MS_ASYNC) === 0,
    adviseHuge(address, bytes) {
      const start = Math.ceil(address / PAGE) * PAGE;
      if (isLinux) {
        madvise(start, Math.floor((address + bytes - start) / PAGE) * PAGE, MADV_HUGEPAGE);
      }
    },
  };
}
