"""How far to trust a scikit-learn model, by Efron's resampling methods."""

__version__ = "0.1.0"
