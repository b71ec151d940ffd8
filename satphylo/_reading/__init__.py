"""Files, text and other libraries' trees → an instance."""
