"""Prediction error: judging each refit's predictions by losses and scores."""
