"""The rules that bound the time between two events, one to a file."""
