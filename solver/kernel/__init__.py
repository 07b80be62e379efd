"""The compiled core: short functions over named tuples of arrays, which the callers allocate."""
