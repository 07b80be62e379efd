"""The REST API (docs/api.md). It calls the same services, and the same Viewer, as the pages."""
