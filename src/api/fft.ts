/** The Fourier transform extension. */

export {};
