/** Runs github.com/data-apis/array-api-tests against mod.ts, and ends with pytest's summary line. */

import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

const USAGE = "usage: deno task conformance <suite> [--bun] [--no-ffi] [pytest arguments]";
const HERE = import.meta.dirname, ROOT = resolve(HERE, "../..");

function refuse(message) {
  console.error(`${message}\n${USAGE}`);
  Deno.exit(2);
}

const onBun = Deno.args.includes("--bun"), withFfi = !Deno.args.includes("--no-ffi");
const [path, ...forPytest] = Deno.args.filter((arg) => arg !== "--bun" && arg !== "--no-ffi");
if (path === undefined) refuse("conformance: got no path; needs a clone of array-api-tests");

// `deno task` moves to the project's root, and leaves the caller's folder in INIT_CWD.
const suite = resolve(Deno.env.get("INIT_CWD") ?? ".", path);
if (!existsSync(join(suite, "array_api_tests")) || !existsSync(join(suite, "array-api/src"))) {
  refuse(`conformance: got ${suite}; needs a clone of array-api-tests with its submodule`);
}

const runtime = onBun
  ? [join(ROOT, "node_modules/.bin/bun")]
  : [Deno.execPath(), "run", "--no-prompt", "--allow-env", ...withFfi ? ["--allow-ffi"] : []];

const python = Deno.env.get("PYTHON") ?? "python3";
const pytest = new Deno.Command(python, {
  args: [
    ...["-m", "pytest", "-p", "no:cacheprovider", "-o", "testpaths=array_api_tests"],
    // The deadline would time the pipe, which some tests cross once for each element.
    "--hypothesis-disable-deadline",
    ...forPytest,
  ],
  cwd: suite,
  env: {
    ARRAY_API_TESTS_MODULE: "strida",
    STRIDA_COMMAND: JSON.stringify([...runtime, join(HERE, "server.ts")]),
    STRIDA_FFI: withFfi ? "1" : "0",
    PYTHONPATH: [HERE, Deno.env.get("PYTHONPATH")].filter(Boolean).join(delimiter),
    // Nothing is written into the suite's folder.
    PYTHONDONTWRITEBYTECODE: "1",
    HYPOTHESIS_STORAGE_DIRECTORY: join(ROOT, ".hypothesis"),
  },
});

try {
  Deno.exit((await pytest.spawn().status).code);
} catch (error) {
  if (!(error instanceof Deno.errors.NotFound)) throw error;
  refuse(`conformance: cannot start ${python}; needs Python 3.10 or later (PYTHON names another)`);
}
