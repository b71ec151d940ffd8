"""Smaller instances with the same optimum, and how their answers are lifted back."""
