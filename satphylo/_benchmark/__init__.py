"""Generated instances, and the runner that compares methods on them."""
