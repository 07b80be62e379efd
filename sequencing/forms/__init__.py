"""The pages' forms. They read what was typed; the services judge it."""
