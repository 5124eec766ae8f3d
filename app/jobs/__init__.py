"""Jobs: their queue, their rows in the database and their routes."""
