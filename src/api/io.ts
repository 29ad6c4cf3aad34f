/** Reading and writing files. */

export {};
