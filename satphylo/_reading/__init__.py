"""Reads files, text and other libraries' trees into an instance."""
