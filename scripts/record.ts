/** Writes tests/fixtures/public.txt: every public name with its signature, and the types they use. */

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const RECORD_PATH = join(ROOT, "tests/fixtures/public.txt");

interface Declaration {
  readonly file: string;
  readonly name: string;
  readonly text: string;
}

/** What `deno doc` prints for some modules, without the namespaces, whose members it abridges. */
function declarations(folder: string, ...args: string[]): Declaration[] {
  const command = { args: ["doc", ...args], cwd: folder, env: { NO_COLOR: "1" } };
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), command).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout).split(/^Defined in /m).flatMap((block) => {
    const [place, ...lines] = block.split("\n").filter((line) => line.trim());
    const text = lines.filter((line) => !/^ +private |^file:/.test(line)).join("\n");
    const name = text.match(/^(?:private |async )*(?:function|const|class|interface|type) (\w+)/)
      ?.[1];
    return name ? { file: place.replace(/:\d+:\d+$/, ""), name, text } : [];
  });
}

/** The types that `known` declarations name, directly or not, and that are not among them. */
function typesBehind(known: readonly Declaration[], all: readonly Declaration[]): Declaration[] {
  const types = all.filter(({ text }) => /^(private )?(type|interface|class) /.test(text));
  const key = ({ file, name }: Declaration) => `${file} ${name}`;
  const seen = new Set(known.map(key)), queue = [...known];
  for (const { file, text } of queue) {
    for (const [name] of text.matchAll(/\b[A-Z][A-Za-z]+\b/g)) {
      const named = types.filter((type) => type.name === name);
      const type = named.find((each) => each.file === file) ??
        named.find((each) => !each.text.startsWith("private "));
      if (!type || seen.has(key(type))) continue;
      seen.add(key(type));
      queue.push(type);
    }
  }
  return queue.slice(known.length);
}

function section(title: string, members: readonly Declaration[]): string {
  const sorted = members.toSorted((a, b) => a.name < b.name ? -1 : +(a.name > b.name));
  return `# ${title}\n\n${sorted.map(({ text }) => text.replace(/^private /, "")).join("\n")}\n`;
}

/** The record of the source as it stands. */
export function currentRecord(): string {
  // A copy without comments makes `deno doc` print signatures alone.
  const folder = mkdtempSync(join(tmpdir(), "strida-"));
  try {
    for (const part of ["mod.ts", "src", "ffi", "workers"]) {
      cpSync(join(ROOT, part), join(folder, part), { recursive: true });
    }
    const files = readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts")).sort();
    for (const path of files.map((name) => join(folder, name))) {
      writeFileSync(path, readFileSync(path, "utf8").replace(/\/\*\*[^]*?\*\/|^\/\/\/.*/gm, ""));
    }
    const inner = readFileSync(join(ROOT, "mod.ts"), "utf8").matchAll(
      /export \* as (\w+) from "(.*)"/g,
    );
    const spaces = [
      ["xp", "mod.ts"],
      ...Array.from(inner, ([, name, path]) => [`xp.${name}`, path]),
    ]
      .map(([title, path]) => ({ title, members: declarations(folder, path) }));
    const typed = files.filter((name) => /^src.(api|args|array|dtype|io|layout)\b/.test(name));
    const all = declarations(folder, "--private", ...typed);
    const behind = typesBehind(spaces.flatMap(({ members }) => members), all);
    return [...spaces, { title: "Types behind them", members: behind }]
      .map(({ title, members }) => section(title, members)).join("\n");
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (import.meta.main) writeFileSync(RECORD_PATH, currentRecord());
