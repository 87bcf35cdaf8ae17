"""Operators' records of real days: tables of calls, and GTFS-Realtime."""
