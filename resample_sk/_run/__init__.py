"""The loop over resamples, its workers, and the checkpoints from which a run resumes."""
