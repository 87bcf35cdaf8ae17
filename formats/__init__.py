"""Files to the types of `network`, and back."""

__all__: list[str] = []
