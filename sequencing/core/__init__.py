"""What every layer shares: refusals, limits and small helpers. No database."""
