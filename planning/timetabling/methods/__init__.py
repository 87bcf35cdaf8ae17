"""The methods that look for a periodic timetable."""
