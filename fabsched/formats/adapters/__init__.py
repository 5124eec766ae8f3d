"""How a standing workshop reads and writes the fields of each kind."""
