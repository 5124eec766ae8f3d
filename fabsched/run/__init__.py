"""One solve in progress, and the cores and memory that it may use."""
