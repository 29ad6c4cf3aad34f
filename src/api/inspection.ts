/** What the namespace supports. */

export {};
