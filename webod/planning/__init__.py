"""Where to look next: passes, the accuracy envelope, searches and each night's plan."""
