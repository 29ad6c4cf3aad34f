/** Exchanging arrays through DLPack. */

export {};
