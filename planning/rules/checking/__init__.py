"""The one checker: what changed times and vehicles break, for `check`, the page and a search."""
