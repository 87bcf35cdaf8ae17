"""Telling a scheduler what a search changed, and why."""
