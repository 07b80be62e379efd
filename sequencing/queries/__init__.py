"""Reading from the database, and who may read what."""
