"""The dates of a feed: its calendar, its kinds of day, and changes from a date on."""
