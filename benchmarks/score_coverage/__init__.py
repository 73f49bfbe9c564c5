"""How often `score_interval` and `compare` cover the true scores of fitted models."""
