"""Our speed as a ratio to that of each peer, measured side by side."""
