/** Passes over expression graphs. */

import { Expr } from "./ir.ts";

/** Every node under `roots` once, each after its arguments. */
export function inOrder(roots: readonly Expr[]): Expr[] {
  const done = new Set<Expr>();
  const pending = roots.toReversed();
  while (pending.length > 0) {
    const node = pending[pending.length - 1];
    const next = node.args.find((arg) => !done.has(arg));
    if (next) pending.push(next);
    else done.add(pending.pop()!);
  }
  return [...done];
}

/** Rebuilds `roots` from the leaves up. `replace` sees each node with its arguments replaced. */
export function rewrite(roots: readonly Expr[], replace: (node: Expr) => Expr): Expr[] {
  const replaced = new Map<Expr, Expr>();
  for (const node of inOrder(roots)) {
    const args = node.args.map((arg) => replaced.get(arg)!);
    const isSame = args.every((arg, at) => arg === node.args[at]);
    replaced.set(node, replace(isSame ? node : new Expr(node.op, node.type, args, node.detail)));
  }
  return roots.map((root) => replaced.get(root)!);
}

/** Makes equal subexpressions one node (value numbering). */
export function shareRepeats(roots: readonly Expr[]): Expr[] {
  const numbers = new Map<unknown, number>();
  const numberOf = (thing: unknown): number => {
    if (!numbers.has(thing)) numbers.set(thing, numbers.size);
    return numbers.get(thing)!;
  };
  const known = new Map<string, Expr>();
  return rewrite(roots, (node) => {
    const detail = Object.is(node.detail, -0) ? "-0" : numberOf(node.detail);
    const key = `${node.op} ${node.type} ${detail} ${node.args.map(numberOf)}`;
    if (!known.has(key)) known.set(key, node);
    return known.get(key)!;
  });
}
