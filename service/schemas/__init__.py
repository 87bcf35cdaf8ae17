"""The types of requests, answers and stored records. No field takes a path or an address."""
