/** O'Neill's seed mixer, as NumPy's `SeedSequence` uses it: any seed to well-spread state. */

const POOL_WORDS = 4;

/** A hash whose multiplier moves on at each use. */
function hasher(multiplier: number, step: number): (word: number) => number {
  return (word) => fold(Math.imul(word ^ multiplier, multiplier = Math.imul(multiplier, step)));
}

function fold(word: number): number {
  return word ^ word >>> 16;
}

function mix(a: number, b: number): number {
  return fold(Math.imul(0xca01f9dd, a) - Math.imul(0x4973f715, b));
}

/** The 32-bit words of an integer that is not negative, lowest first. Zero has one. */
function wordsOf(value: bigint): number[] {
  const digits = value.toString(16), words = [];
  for (let end = digits.length; end > 0; end -= 8) {
    words.push(parseInt(digits.slice(Math.max(0, end - 8), end), 16));
  }
  return words;
}

export class SeedSequence {
  #spawned = 0;

  /** `entropy` is in 32-bit words. `path` holds the child numbers that lead here from the root. */
  private constructor(readonly entropy: readonly number[], readonly path: readonly number[]) {}

  static of(seeds: readonly bigint[]): SeedSequence {
    return new SeedSequence(seeds.flatMap(wordsOf), []);
  }

  /** A sequence seeded by the operating system. */
  static fresh(): SeedSequence {
    return new SeedSequence([...crypto.getRandomValues(new Uint32Array(POOL_WORDS))], []);
  }

  /** The next child, whose state is independent of this one's and of its siblings'. */
  spawn(): SeedSequence {
    return new SeedSequence(this.entropy, [...this.path, this.#spawned++]);
  }

  /** `count` words of state. */
  generate(count: number): Uint32Array {
    const hash = hasher(0x43b0d7e5, 0x931e8875), pool: number[] = [];
    for (let at = 0; at < POOL_WORDS; at++) pool.push(hash(this.entropy[at] ?? 0));
    for (let from = 0; from < POOL_WORDS; from++) {
      for (let to = 0; to < POOL_WORDS; to++) {
        if (to !== from) pool[to] = mix(pool[to], hash(pool[from]));
      }
    }
    for (const word of this.entropy.slice(POOL_WORDS).concat(this.path)) {
      for (let to = 0; to < POOL_WORDS; to++) pool[to] = mix(pool[to], hash(word));
    }
    const spread = hasher(0x8b51f9dd, 0x58f38ded);
    return new Uint32Array(count).map((_, at) => spread(pool[at % POOL_WORDS]));
  }
}
