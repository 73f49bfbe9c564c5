"""Repeated measures: resample people, not rows.

In the Linnerud data each of 20 men did three exercises, which makes 60 rows. A man's rows depend
on each other, so treating them as independent misstates every standard error.
"""

import numpy as np
from sklearn.datasets import load_linnerud
from sklearn.linear_model import LinearRegression

from resample_sk import BootstrapSE, JackknifeBias

repetitions, physiology = load_linnerud(return_X_y=True)
man, exercise = np.divmod(np.arange(repetitions.size), 3)
X = np.column_stack([physiology[man, 0], exercise == 1, exercise == 2])
y = np.log(repetitions.ravel())
names = ["weight (lb)", "sit-ups vs chins", "jumps vs chins"]

boot = BootstrapSE(LinearRegression(), random_state=0)
by_row = boot.fit(X, y).coef_se_
by_man = boot.fit(X, y, groups=man).coef_se_
jackknife = JackknifeBias(LinearRegression()).fit(X, y, groups=man)

print("Log repetitions: standard errors from resampling rows, and whole men")
print(f"{'':18}{'estimate':>10}{'rows':>10}{'men':>10}{'jackknife':>10}")
for name, *numbers in zip(names, boot.coef_, by_row, by_man, jackknife.coef_se_):
    print(f"{name:18}" + "".join(f"{number:10.4f}" for number in numbers))
print("\nWeight varies between men, so rows understate its error.")
print("Exercises are compared within a man, so rows overstate theirs.")
