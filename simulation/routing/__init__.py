"""Passenger routing: a plan and groups in, their journeys out."""
