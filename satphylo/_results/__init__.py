"""What the functions give back, as plain data."""
