"""The commands, by topic. Each turns its arguments into one call, and the result into tables."""
