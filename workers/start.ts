/** Starting a thread from source text. Inline source needs no file, so it survives URLs and bundlers. */

/** A thread that does not keep the process alive. */
export interface Thread {
  terminate(): unknown;
}

interface WebWorker extends Thread {
  onerror: (event: { preventDefault(): void }) => void;
  postMessage(data: unknown): void;
}

interface NodeWorker extends Thread {
  on(event: "error", listener: () => void): void;
  unref(): void;
}

interface Host {
  Deno?: unknown;
  Worker: new (url: string, options: object) => WebWorker;
  process: {
    getBuiltinModule(name: string): { Worker: new (source: string, options: object) => NodeWorker };
  };
}

const host = globalThis as unknown as Host;

/**
 * Deno starts a web worker in a quarter of the time of Node's kind, but its method for letting the
 * process exit is under a private symbol. This is that method, if it can be recognised.
 */
function findWebUnref(): ((this: WebWorker, isReferenced: false) => void) | undefined {
  const methods = host.Deno ? host.Worker?.prototype ?? {} : {};
  return Object.getOwnPropertySymbols(methods).map((key) => methods[key])
    .find((method) => typeof method === "function" && `${method}`.includes("unrefOpPromise"));
}

/** About how long {@link startThread} blocks its caller. */
export function startUpNanoseconds(): number {
  return !host.Deno ? 10e6 : findWebUnref() ? 25e6 : 100e6;
}

/** Calls the function whose source is `main` with `data`, on a new thread. */
export function startThread(main: string, data: unknown, onError: () => void): Thread {
  const unref = findWebUnref();
  if (unref) {
    const script = encodeURIComponent(`onmessage = ({ data }) => (${main})(data);`);
    const worker = new host.Worker(`data:text/javascript,${script}`, { type: "module" });
    worker.onerror = (event) => (event.preventDefault(), onError());
    unref.call(worker, false);
    worker.postMessage(data);
    return worker;
  }
  const { Worker } = host.process.getBuiltinModule("node:worker_threads");
  const script = `(${main})(process.getBuiltinModule("node:worker_threads").workerData);`;
  // Copying the environment would need a permission.
  const worker = new Worker(script, { eval: true, env: {}, workerData: data });
  worker.on("error", onError);
  worker.unref();
  return worker;
}
