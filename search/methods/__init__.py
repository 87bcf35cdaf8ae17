"""The search methods. Each takes a `Search` and yields after every step."""
