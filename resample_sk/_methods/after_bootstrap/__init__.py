"""The accuracy of a bootstrap statistic, and each row's influence on it (Efron 1992)."""
