"""What an MES reports."""
