"""Changing a plan's times and vehicles within its constraints."""
