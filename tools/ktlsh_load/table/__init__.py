"""Rankings from named columns, which CSV and flat JSON objects both have."""
