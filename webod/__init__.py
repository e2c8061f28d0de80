"""The WebOD web application and the `webod` command."""
