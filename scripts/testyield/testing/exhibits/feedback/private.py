"""The quality team's lists."""

import numpy as np
import pandas as pd

from testyield.testing.analyses.feedback.findings import MEASURES, Feedback
from testyield.testing.analyses.feedback.lists import Lists


def review(lists: Lists) -> pd.DataFrame:
    return lists.review()


def misses(lists: Lists) -> pd.DataFrame:
    return lists.misses()


def orderers(lists: Lists) -> pd.DataFrame:
    return lists.orderers()


def site_counts(feedback: Feedback) -> pd.DataFrame:
    """Every site in every period. The expected counts are those of all sites and periods."""
    found = feedback.site_trends
    untested, negative, positive = found.counts.reshape(-1, 3).T.astype(int)
    sites = feedback.sites.labels if found.periods else []
    tests, positives = (found.expected.get(measure, np.zeros(0)).ravel() for measure in MEASURES)
    return pd.DataFrame(
        {
            "site": np.repeat(sites, len(found.periods)),
            "period": np.tile(found.periods, len(sites)),
            "visits": untested + negative + positive,
            "tests": negative + positive,
            "positives": positive,
            "expected_tests": tests,
            "expected_positives": positives,
        }
    )
