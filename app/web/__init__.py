"""The operator's page: its files, the data behind it, and the chart as a file of its own."""
