"""Operators' records of real days: tables of calls or of positions, and GTFS-Realtime."""
