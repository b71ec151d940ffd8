"""Reduces an instance, chooses the methods, and makes the verified result."""
