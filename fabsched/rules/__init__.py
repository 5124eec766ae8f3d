"""The rules of a schedule, a file for each. The builder applies them."""
