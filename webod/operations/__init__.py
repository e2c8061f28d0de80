"""Running an installation: start-up, backups, health, metrics, logs and the Earth's tables."""
