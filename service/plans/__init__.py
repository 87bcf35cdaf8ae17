"""From stored inputs, assumptions and edits to plans, their figures and their files."""
