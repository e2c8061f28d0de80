"""Simulated surveys that run as jobs, apart from the catalog, and their reports."""
