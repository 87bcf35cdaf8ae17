"""The evaluator for a search: many passengers, pooled into weights on a table and its transfers."""
