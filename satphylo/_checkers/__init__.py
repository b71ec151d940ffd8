"""A tree or a conflict for a set of taxa, and the checks of answers and certificates."""
