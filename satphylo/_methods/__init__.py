"""The algorithms. Each takes a Run, and reports better answers and bounds to it."""
