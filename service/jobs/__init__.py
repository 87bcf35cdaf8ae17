"""The queue of long work, and the process that does it."""
