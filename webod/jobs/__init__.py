"""Runs of the pipeline, and their live progress."""
