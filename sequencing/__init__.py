"""The Django app: scenarios, flights, budgets and runs. docs/code.md is its map."""
