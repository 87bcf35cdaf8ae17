"""Vehicle scheduling: a day's trips in, each vehicle's chain of trips out."""
