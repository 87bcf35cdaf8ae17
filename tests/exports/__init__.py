"""One known day of a small network, and writers of it in each form that operators keep."""
