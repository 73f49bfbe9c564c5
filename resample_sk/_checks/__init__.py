"""What can be wrong with a run, and the words that say so."""
