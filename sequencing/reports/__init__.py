"""Results as one viewer may see them. Pages, exports and the API all read them through here."""
