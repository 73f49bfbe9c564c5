"""What a run returns: replicates, their methods, and tables."""
