"""Fitting each kind of regressor: scaled rows and targets in, plain arrays out."""
