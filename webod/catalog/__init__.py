"""Objects, their orbit solutions and their links to tracklets."""
