"""How time and memory grow with the number of rows, n, and of resamples, B.

    python -m benchmarks.scale [--cases mean text] [--rows 10000 100000]

Each measurement has a process of its own. Working memory is that process's peak, less its peak
before the call (the interpreter, the libraries and the data) and less the replicates. It includes
the copy of the data that a result keeps. The exit status is 1 if a limit on memory is broken.
It needs Linux or macOS.

The time of a resample is the difference between runs with two values of B, which leaves out the
work that is done only once. Each run's best time of three counts. A plain loop, timed in the same
processes, shows how much dearer the machine itself makes a row once the data outgrow its cache.
"""

import argparse
import json
import resource
import subprocess
import sys
import time

ROWS = (10_000, 100_000, 1_000_000)
RESAMPLES = {  # at a million rows
    "mean": (250, 1000),
    "least_squares": (50, 200),
    "jackknife": (None,),
    "632_plus": (50, 200),
    "text": (5, 20),
}
N_COLUMNS, N_WORDS, WORDS_IN_A_TEXT = 20, 50_000, 20
LIMIT_MIB = 1024
SLACK_MIB = 16  # for the allocator
REPEATS = 3
COPIES = 8  # of the replicates, which a summary may hold for a moment


def resamples_for(case, n):
    """n x B is the same at every n, so the time should be too, and every run fills its blocks.

    A resample of the text adds 50,000 replicates, however few its rows, so its B stays small.
    """
    factor = 1 if case == "text" else max(1, ROWS[-1] // n)
    return [B and B * factor for B in RESAMPLES[case]]


def make_data(case, n):
    """With no large temporary, so that the peak so far is what the process holds."""
    import numpy as np
    from scipy import sparse

    rng = np.random.default_rng(0)
    if case == "mean":
        return rng.exponential(size=n), None
    if case == "text":
        words = rng.integers(N_WORDS, size=n * WORDS_IN_A_TEXT, dtype=np.int32)
        bounds = np.arange(0, len(words) + 1, WORDS_IN_A_TEXT, dtype=np.int32)
        X = sparse.csr_matrix((np.ones(len(words)), words, bounds), (n, N_WORDS))
        X.sum_duplicates()
    else:
        X = rng.standard_normal((n, N_COLUMNS))
    return X, X @ rng.standard_normal(X.shape[1]) + rng.standard_normal(n)


def make_call(case, B):
    """A function that runs the case to its printed summary, and returns the replicates."""
    import numpy as np
    from sklearn.linear_model import LinearRegression, Ridge

    import resample_sk as rs

    def mean(values, _):
        result = rs.bootstrap(values, np.mean, n_resamples=B, random_state=0)
        result.confidence_interval(method="bca")
        return result.replicates

    def wrapper(X, y):
        fitted = {
            "least_squares": rs.BootstrapSE(LinearRegression(), n_resamples=B),
            "jackknife": rs.JackknifeBias(LinearRegression()),
            "632_plus": rs.BootstrapExcessError(LinearRegression(), n_resamples=B),
            "text": rs.BootstrapSE(Ridge(alpha=10), n_resamples=B, keep_estimators=False),
        }[case]
        fitted.set_params(random_state=0).fit(X, y)
        # The BCa interval of the default summary would add 200 refits to the few of "text".
        str(fitted.summary(method="normal") if case == "text" else fitted.summary())
        return fitted.replicates_

    return mean if case == "mean" else wrapper


def loop_seconds(case, X, y):
    """For one resample, without this library."""
    import numpy as np
    from sklearn.linear_model import LinearRegression, Ridge

    rng, n = np.random.default_rng(0), X.shape[0]
    model, count, start = Ridge(alpha=10) if case == "text" else LinearRegression(), 0, 0.0
    while count < 3 or time.perf_counter() - start < 1:
        rows = rng.integers(n, size=n)
        if case == "mean":
            X[rows].mean()
        else:
            model.fit(X[rows], y[rows])
        if case == "632_plus":
            losses = (y - model.predict(X)) ** 2
            losses[np.bincount(rows, minlength=n) == 0].sum()
        count, start = count + 1, start or time.perf_counter()  # the first only warms up
    return (time.perf_counter() - start) / (count - 1)


def peak_mib():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def measure(case, n, B):
    call, data = make_call(case, B), make_data(case, n)
    before, start = peak_mib(), time.perf_counter()
    replicates = call(*data)
    seconds, peak = time.perf_counter() - start, peak_mib()
    kept = replicates.nbytes / 2**20
    memory = {"peak": peak, "kept": kept, "working": peak - before - kept}
    return {"seconds": seconds, "loop": loop_seconds(case, *data) if B else 0, **memory}


def measure_apart(case, n, B):
    """The least time and the most memory of a few processes."""
    command = [sys.executable, "-W", "ignore", __file__, "--one", json.dumps([case, n, B])]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
    pick = {"seconds": min, "loop": min}
    return {name: pick.get(name, max)(run[name] for run in runs) for name in runs[0]}


def table_row(case, n, sizes, found):
    def each(name, form):
        return "; ".join(format(one[name], form) for one in found)

    if case == "jackknife":  # it updates one fit n times, so its time is in proportion to n alone
        counts, rate, ratio = "", 1e9 * found[0]["seconds"] / n, ""
    else:
        seconds = (found[1]["seconds"] - found[0]["seconds"]) / (sizes[1] - sizes[0])
        counts, rate = "; ".join(f"{B:,}" for B in sizes), 1e9 * seconds / n
        ratio = f"{min(one['loop'] for one in found) / seconds:.1f}"
    cells = [case, f"{n:,}", counts, each("seconds", ".1f"), f"{rate:,.0f}", ratio]
    return f"| {' | '.join([*cells, each('working', ',.0f'), each('peak', ',.0f')])} |"


def broken_limits(case, found):
    """``found`` holds a measurement for each B."""
    held = "peak" if case == "mean" else "working"
    if max(one[held] for one in found) > LIMIT_MIB:
        yield f"{held} memory is over {LIMIT_MIB} MiB"
    few, many = found[0], found[-1]
    allowed = 1.1 * few["working"] + SLACK_MIB + COPIES * (many["kept"] - few["kept"])
    if many["working"] > allowed:
        yield "working memory grows with B"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=RESAMPLES, default=RESAMPLES)
    parser.add_argument("--rows", nargs="+", type=int, default=ROWS)
    parser.add_argument("--one", type=json.loads, help=argparse.SUPPRESS)
    arguments, faults = parser.parse_args(), []
    if arguments.one:
        return print(json.dumps(measure(*arguments.one)))
    print("| case | n | B | seconds | ns per n x B | times as fast | working MiB | peak MiB |")
    print("|---|" + "---:|" * 7)
    for case in arguments.cases:
        for n in arguments.rows:
            sizes = resamples_for(case, n)
            found = [measure_apart(case, n, B) for B in sizes]
            print(table_row(case, n, sizes, found), flush=True)
            faults += [f"{case}, n = {n:,}: {fault}" for fault in broken_limits(case, found)]
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main())
