"""What a solve keeps while it works: the question, the best answer, and the resources."""
