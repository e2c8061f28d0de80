"""The catalog: attribution and correlation management."""
