"""Processes, the deadline, signals and memory. Only this layer may need POSIX."""
