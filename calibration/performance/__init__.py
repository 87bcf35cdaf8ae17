"""What an analyst reads from real days: running times, punctuality and headways."""
