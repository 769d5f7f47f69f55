"""The Python side of additive-peers.R: writes each peer's risks for the held-out rows.

The folder holds train.csv and test.csv with the outcome y, and codes.csv with the special codes.
The risks go to risks.csv, which has no column for a peer that is not installed.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

folder = Path(sys.argv[1])
x, test, codes = (pd.read_csv(folder / f"{name}.csv") for name in ("train", "test", "codes"))
y = x.pop("y")
risks = pd.DataFrame({"y": test.pop("y")})
text = [name for name in x if not pd.api.types.is_numeric_dtype(x[name])]
x, test = (table.astype(dict.fromkeys(text, object)) for table in (x, test))

if find_spec("optbinning"):
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    special = {
        name: {"special_codes": {str(code): [code] for code in group["code"]}}
        for name, group in codes.groupby("column")
    }
    binning = BinningProcess(list(x), categorical_variables=text, binning_fit_params=special)
    card = Scorecard(binning, LogisticRegression(max_iter=1000))
    # By default gaps and codes would get a weight of evidence of 0, which wastes what they tell.
    card.fit(x, y, metric_special="empirical", metric_missing="empirical")
    risks["optbinning"] = card.predict_proba(test)[:, 1]

if find_spec("interpret"):
    from interpret.glassbox import ExplainableBoostingClassifier

    ebm = ExplainableBoostingClassifier(interactions=0, outer_bags=3, n_jobs=1, random_state=1)
    risks["ebm"] = ebm.fit(x, y).predict_proba(test)[:, 1]

risks.to_csv(folder / "risks.csv", index=False)
