"""The simulations and races behind docs/effects.md and docs/forests.md."""
