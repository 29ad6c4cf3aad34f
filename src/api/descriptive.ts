/** Order statistics, statistics that skip NaN, and covariance. */

export {};
