"""The options that the functions and the commands share."""
