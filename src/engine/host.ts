/** What the engine asks of the JavaScript runtime. Nothing here prompts for a permission. */

interface Host {
  Deno?: {
    permissions: { querySync(query: object): { state: string } };
    env: { get(name: string): string | undefined };
  };
  navigator?: { hardwareConcurrency?: number };
  process?: {
    env: Record<string, string | undefined>;
    getBuiltinModule?(name: "node:fs"): { readFileSync(path: string, encoding: string): string };
    getBuiltinModule?(name: "node:os"): { availableParallelism(): number };
  };
}

const host = globalThis as unknown as Host;

export function isDeno(): boolean {
  return host.Deno !== undefined;
}

/** An environment variable that is set, not empty, and permitted. */
export function environment(name: string): string | undefined {
  if (!host.Deno) return host.process?.env[name] || undefined;
  const { state } = host.Deno.permissions.querySync({ name: "env", variable: name });
  return state === "granted" && host.Deno.env.get(name) || undefined;
}

/** The cores that Linux control groups grant, rounded up; `read` gives a file's text or "". */
export function quotaCores(read: (path: string) => string): number {
  const root = "/sys/fs/cgroup";
  const group = read("/proc/self/cgroup").match(/^0::(.*)$/m)?.[1].split("/") ?? [""];
  const limits = group.map((_, depth) =>
    read(`${root}${group.slice(0, depth + 1).join("/")}/cpu.max`)
  );
  limits.push(`${read(`${root}/cpu/cpu.cfs_quota_us`)} ${read(`${root}/cpu/cpu.cfs_period_us`)}`);
  return Math.min(...limits.map((limit) => {
    const [quota, period] = limit.trim().split(/\s+/).map(Number);
    return quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity;
  }));
}

/** How many threads can run at once. */
export function usableCores(): number {
  const cores = host.navigator?.hardwareConcurrency ??
    host.process?.getBuiltinModule?.("node:os").availableParallelism() ?? 1;
  if (host.Deno) return cores; // Deno's count already respects the quota.
  return Math.min(
    cores,
    quotaCores((path) => {
      try {
        return host.process!.getBuiltinModule!("node:fs").readFileSync(path, "utf8");
      } catch {
        return "";
      }
    }),
  );
}
