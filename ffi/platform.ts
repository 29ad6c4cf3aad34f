/** The operating system and processor, by Node's names: `linux`, `darwin`, `win32`; `x64`, `arm64`. */
export interface Platform {
  readonly os: string;
  readonly arch: string;
}

const NODE_NAMES: Record<string, string> = { windows: "win32", x86_64: "x64", aarch64: "arm64" };

export function currentPlatform(): Platform {
  const host = globalThis as unknown as {
    Deno?: { build: Platform };
    process?: { platform: string; arch: string };
  };
  // Deno's own names come first, because its `process` takes 30 ms to load.
  const { os = "", arch = "" } = host.Deno?.build ??
    { os: host.process?.platform, arch: host.process?.arch };
  return { os: NODE_NAMES[os] ?? os, arch: NODE_NAMES[arch] ?? arch };
}

/** The processor as Linux names it in paths. */
export function linuxArch({ arch }: Platform): string {
  return arch === "x64" ? "x86_64" : arch === "arm64" ? "aarch64" : arch;
}
