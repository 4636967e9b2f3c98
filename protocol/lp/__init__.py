"""Linear programs as arrays, and SCIP's LP interface that solves them."""
