"""What is learned from real days: its tables, their file, and how they apply to a day."""
