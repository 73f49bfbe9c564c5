import pytest

from resample_sk._run import loop


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the resamples that runs with ``memory`` have computed rather than loaded."""
    numbers, evaluate = [], loop.evaluate

    def spy(job, chunks, n_workers):
        if job.is_saved:
            numbers.extend(b for chunk in chunks for b in range(chunk.start, chunk.stop))
        return evaluate(job, chunks, n_workers)

    monkeypatch.setattr(loop, "evaluate", spy)
    return numbers
