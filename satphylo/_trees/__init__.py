"""The trees of one problem, as every layer above sees them."""
