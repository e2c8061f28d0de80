"""People, their teams, and who sees what."""
