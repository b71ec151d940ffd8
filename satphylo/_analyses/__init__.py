"""The public functions: solving, checking, and the questions that follow an answer."""
