"""Exposure without sampling noise: every pair of stations at every departure time, as flows."""
