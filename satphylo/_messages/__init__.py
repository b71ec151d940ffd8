"""The errors and warnings that users meet, and pieces of their sentences."""
