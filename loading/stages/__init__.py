"""Planning one stage on request: an input in, the stage with its figures out."""
