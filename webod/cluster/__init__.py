"""The executor that spreads a job's pieces over the workers, and what it keeps in Redis."""
