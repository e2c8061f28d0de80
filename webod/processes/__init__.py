"""The processes that `webod serve` starts, and their supervisor."""
