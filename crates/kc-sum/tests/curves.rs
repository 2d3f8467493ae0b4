//! Curves and outliers, against brute force and against the solvers for lines.

xtask::curve_tests!(kc_sum);
