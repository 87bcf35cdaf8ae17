"""Times at stops from the positions of vehicles."""
