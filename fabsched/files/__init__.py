"""Reads requests, lots and schedules from JSON, Excel workbooks and CSV files."""
