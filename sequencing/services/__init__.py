"""Every write goes through here, from pages, the API and tasks alike. Bad input raises `Refused`."""
