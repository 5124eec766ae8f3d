"""Methods from the literature."""
