from app.database.connections import open_database
from app.database.migrate import migrate


def migrated(url):
    """Make the tables, and give the name of the database."""
    database = open_database(url)
    migrate(database)
    database.dispose()
    return database.url.database
