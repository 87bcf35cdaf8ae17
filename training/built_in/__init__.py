"""Training the built-in oracle on made-up cities."""
