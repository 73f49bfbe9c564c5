"""How time and memory grow with the number of rows, n, and of resamples, B.

    python -m benchmarks.scale [--cases mean text] [--quick]

Each row of the table has a process of its own, which runs the case with a small B and then with a
large one. Working memory is that process's peak, less its peak before the call (the interpreter,
the libraries and the data) and less the replicates. It includes the copy of the data that a result
keeps. The exit status is 1 if a limit on memory is broken. It needs Linux or macOS.

The time of a resample is the difference between the two runs, which leaves out the work that is
done only once.
"""

import argparse
import gc
import json
import resource
import subprocess
import sys
import time

CASES = {  # the numbers of rows, and the two values of B at the last of them
    "mean": ((10_000, 100_000, 1_000_000), (100, 400)),
    "least_squares": ((1_000, 10_000, 100_000, 1_000_000), (20, 80)),
    "jackknife": ((10_000, 100_000, 1_000_000), (None,)),
    "632_plus": ((10_000, 100_000, 1_000_000), (15, 60)),
    "frame": ((1_000, 10_000, 100_000), (100, 400)),
    "levels": ((100_000,), (5, 20)),
    "text": ((100_000,), (5, 20)),
}
N_COLUMNS, N_LEVELS, N_WORDS, WORDS_IN_A_TEXT = 20, 1000, 50_000, 20
LIMIT_MIB = 512
SLACK_MIB = 32  # for the allocator
COPIES = 8  # of the replicates, which a summary may hold for a moment


def resamples_for(case, n):
    """n x B is the same at every n, so the time should be too, and every run fills its blocks."""
    rows, sizes = CASES[case]
    return [B and B * (rows[-1] // n) for B in sizes]


def make_data(case, n):
    """With no large temporary, so that the peak so far is what the process holds."""
    import numpy as np
    from scipy import sparse

    from .speed.data import frame

    rng = np.random.default_rng(0)
    if case == "mean":
        return rng.exponential(size=n), None
    if case in ("frame", "levels"):
        X, y = frame(n)
        return X if case == "frame" else X.assign(w=rng.integers(N_LEVELS, size=n).astype(str)), y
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

    from .speed.data import on_frame

    def mean(values, _):
        result = rs.bootstrap(values, np.mean, n_resamples=B, random_state=0)
        result.confidence_interval(method="bca")
        return result.replicates

    def wrapper(X, y):
        fitted = {
            "least_squares": rs.BootstrapSE(LinearRegression(), n_resamples=B),
            "jackknife": rs.JackknifeBias(LinearRegression()),
            "632_plus": rs.BootstrapExcessError(LinearRegression(), n_resamples=B),
            "frame": rs.BootstrapSE(on_frame(Ridge()), n_resamples=B),
            "levels": rs.BootstrapSE(on_frame(Ridge()), n_resamples=B, keep_estimators=False),
            "text": rs.BootstrapSE(Ridge(alpha=10), n_resamples=B, keep_estimators=False),
        }[case]
        fitted.set_params(random_state=0).fit(X, y)
        # The default summary's interval would add 200 refits to the few of these cases.
        str(fitted.summary(method="normal") if case in ("levels", "text") else fitted.summary())
        return fitted.replicates_

    return mean if case == "mean" else wrapper


def peak_mib():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def measure(case, n, sizes):
    calls, data = [make_call(case, B) for B in sizes], make_data(case, n)
    before = peak_mib()
    for call in calls:
        gc.collect()  # the previous run's result
        start = time.perf_counter()
        kept = call(*data).nbytes / 2**20
        seconds, working = time.perf_counter() - start, peak_mib() - before - kept
        yield {"seconds": seconds, "kept": kept, "working": working}


def measure_apart(case, n, sizes):
    module = ["-W", "ignore", "-m", "benchmarks.scale", "--one", json.dumps([case, n, sizes])]
    return json.loads(subprocess.check_output([sys.executable, *module]))


def table_row(case, n, sizes, found):
    def each(name, form):
        return "; ".join(format(one[name], form) for one in found)

    if case == "jackknife":  # it updates one fit n times, so its time is in proportion to n alone
        counts, seconds = "", found[0]["seconds"]
    else:
        seconds = (found[1]["seconds"] - found[0]["seconds"]) / (sizes[1] - sizes[0])
        counts = "; ".join(f"{B:,}" for B in sizes)
    cells = [case, f"{n:,}", counts, each("seconds", ".1f"), f"{1e9 * seconds / n:,.0f}"]
    return f"| {' | '.join([*cells, each('working', ',.0f')])} |"


def broken_limits(found):
    """``found`` holds a measurement for each B."""
    few, many = found[0], found[-1]
    if many["working"] > LIMIT_MIB:
        yield f"working memory is over {LIMIT_MIB} MiB"
    if many["working"] > 1.1 * few["working"] + SLACK_MIB + COPIES * (many["kept"] - few["kept"]):
        yield "working memory grows with B"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--rows", nargs="+", type=int, help="only these numbers of rows")
    parser.add_argument("--quick", action="store_true", help="only show that the cases run")
    parser.add_argument("--one", type=json.loads, help=argparse.SUPPRESS)
    arguments, faults = parser.parse_args(), []
    if arguments.one:
        return print(json.dumps(list(measure(*arguments.one))))
    print("| case | n | B | seconds | ns per n x B | working MiB |\n|---|" + "---:|" * 5)
    for case in arguments.cases:
        for n in [2000] if arguments.quick else CASES[case][0]:
            if arguments.rows and n not in arguments.rows:
                continue
            sizes = (
                [B and B // 2 for B in CASES[case][1]]
                if arguments.quick
                else resamples_for(case, n)
            )
            found = measure_apart(case, n, sizes)
            print(table_row(case, n, sizes, found), flush=True)
            faults += [f"{case}, n = {n:,}: {fault}" for fault in broken_limits(found)]
    return None if arguments.quick else "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main())
