/** Installs what `npm start` and `npm test` need, where it is missing. It needs only Node and npm. */

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function succeeds(command, stdio = "ignore") {
  return spawnSync(command, { shell: true, stdio }).status === 0;
}

function installPackages() {
  const { dependencies, devDependencies } = readJson("package.json");
  const isInstalled = ([name, version]) => {
    const manifest = `node_modules/${name}/package.json`;
    return existsSync(manifest) && readJson(manifest).version === version;
  };
  if (Object.entries({ ...dependencies, ...devDependencies }).every(isInstalled)) return;
  console.log("Installing the pinned packages, Deno and Bun among them.");
  if (!succeeds("npm ci --include=dev --no-audit --no-fund", "inherit")) process.exit(1);
}

/** Their packages put the binary in place with an install script, which npm may be set to skip. */
function finishRuntimes() {
  for (const [name, script] of [["deno", "install.cjs"], ["bun", "install.js"]]) {
    if (!succeeds(`${name} --version`)) {
      succeeds(`cd node_modules/${name} && node ${script}`, "inherit");
    }
  }
}

function installOpenBlas() {
  const probe = `import { backend } from './mod.ts'; Deno.exit(backend().blas ? 0 : 1)`;
  if (succeeds(`deno eval "${probe}"`)) return;
  const apt = `${
    process.getuid?.() === 0 ? "" : "sudo -n "
  }env DEBIAN_FRONTEND=noninteractive apt-get`;
  if (succeeds(`${apt} --version`)) {
    console.log("Installing OpenBLAS with apt.");
    succeeds(`${apt} update`);
    if (succeeds(`${apt} install -y libopenblas0-pthread`)) return;
  }
  const outcome = process.env.CI ? "will fail" : "are skipped";
  console.log(
    `OpenBLAS is missing and apt could not install it: the tests that need it ${outcome}.`,
  );
}

installPackages();
finishRuntimes();
if (process.argv.includes("--openblas")) installOpenBlas();
