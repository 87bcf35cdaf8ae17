"""Demand: a network in, a synthetic matrix out; a matrix in, passenger groups out."""
