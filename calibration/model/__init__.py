"""From real days to the tables of a delay model."""
