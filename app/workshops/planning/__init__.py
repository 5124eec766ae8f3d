"""When a workshop is solved, and the plans and what-ifs that come of it."""
