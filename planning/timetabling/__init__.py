"""Periodic timetabling: one problem type, and methods behind one interface."""
