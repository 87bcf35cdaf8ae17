"""One path from any records to real days: which call each row is of, and which word counts."""
