"""One search for each kind of day of a feed, and the service change that they make together."""
