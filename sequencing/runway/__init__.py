"""The rules of the runway and of the budgets. Nothing here touches the database."""
