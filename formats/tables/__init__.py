"""Readers of the single tables that users bring: demand, waiting rules, delays, weeks and trees."""
