/** Buffers that no array uses any more. Reusing one spares the page faults of new memory. */

export const MOST_SPARE_BYTES = 512 << 20;
export const MOST_SPARES = 256;

/** The oldest first. They are held weakly, so a program that has moved on gets the memory back. */
let spares: WeakRef<ArrayBufferLike[]> | undefined;

export function spareBuffers(): ArrayBufferLike[] {
  if (!spares?.deref()) spares = new WeakRef([]);
  return spares.deref()!;
}

export function addSpares(buffers: readonly ArrayBufferLike[]): void {
  const all = spareBuffers();
  all.push(...buffers);
  let bytes = all.reduce((total, buffer) => total + buffer.byteLength, 0);
  while (bytes > MOST_SPARE_BYTES || all.length > MOST_SPARES) bytes -= all.shift()!.byteLength;
}

/** The newest spare of this size, which is the likeliest to be in the cache. It holds old data. */
export function takeSpare(bytes: number): ArrayBufferLike | undefined {
  const all = spareBuffers(), at = all.findLastIndex((buffer) => buffer.byteLength === bytes);
  return at < 0 ? undefined : all.splice(at, 1)[0];
}
