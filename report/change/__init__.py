"""A search's result for people: one set of figures, in sentences, tables, a page and a folder."""
