"""Planning a live day. It needs no database, and the time comes in as an argument."""
