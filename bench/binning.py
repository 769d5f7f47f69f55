"""optbinning's side of binning.R: prints its total information value and its seconds.

The folder holds a file of doubles for each column, the outcome first.
"""

import sys
import time
from pathlib import Path

import numpy as np
from optbinning import OptimalBinning

outcome, *columns = sorted(Path(sys.argv[1]).iterdir())
y = np.fromfile(outcome).astype(int)
iv = seconds = 0.0
for column in columns:
    x = np.fromfile(column)
    binning = OptimalBinning(
        dtype=column.suffix[1:], max_n_bins=6, min_bin_size=0.05, monotonic_trend="auto_asc_desc"
    )
    start = time.perf_counter()
    binning.fit(x, y)
    seconds += time.perf_counter() - start
    binning.binning_table.build()
    iv += binning.binning_table.iv
print(iv, seconds)
