"""A finished search in, its simulated figures and its changes in words out."""
