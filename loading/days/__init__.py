"""Loading the kinds of day of a feed, from a date on."""
