"""The entry points, and the table of kinds that they choose from."""
