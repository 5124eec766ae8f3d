"""`auto` beside the published methods and PyJobShop: `make bench`."""
