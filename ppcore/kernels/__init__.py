"""Fast iteration: a map's formulas as a graph of operations, run by Python, NumPy or Numba."""
