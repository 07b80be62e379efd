"""The pages. A view finds its rows through the Viewer, calls a service, and renders."""
