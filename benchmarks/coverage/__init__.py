"""How often each interval covers the truth."""
