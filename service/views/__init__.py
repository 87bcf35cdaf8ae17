"""What the page shows of a network and a variant."""
