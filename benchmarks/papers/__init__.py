"""The papers' experiments, rerun through the public API. See docs/papers.md."""
