"""What every app shares: array fields, tables, plots and template tags."""
