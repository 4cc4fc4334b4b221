from dataclasses import replace

import numpy as np
import pandas as pd

from cyclescope.app.reports.calls import AS_MADE, IN_HINDSIGHT, calls_to_show
from cyclescope.app.reports.first_readings import first_readings
from cyclescope.app.reports.latest import summary
from cyclescope.app.store.records import shipped_record


def years(calls):
    return [call.start.year for call in calls]


def test_a_call_that_only_todays_data_give_is_not_shown_where_the_record_covers_it(run):
    log_odds = np.where(run.results.dates.year == 2022, 3, run.results.arrays["log_odds"])
    run = replace(run, results=replace(run.results, arrays=run.results.arrays | {"log_odds": log_odds}))
    shown, words = calls_to_show(run, first_readings(run, shipped_record(), [])["probability"])
    assert years(shown[AS_MADE])[-2:] == [2008, 2020] and max(years(shown[IN_HINDSIGHT])) < 1976
    assert "real-time record" in words

    fewer = replace(run, panel=replace(run.panel, other_series=run.panel.other_series[:1]))
    for other, record in ((fewer, shipped_record()), (run, replace(shipped_record(), real_time=False))):
        shown, words = calls_to_show(other, first_readings(other, record, [])["probability"])
        assert list(shown) == [IN_HINDSIGHT] and 2022 in years(shown[IN_HINDSIGHT])
        assert "computed from today's data" in words


def test_the_headline_is_never_led_by_a_series_that_is_not_out(run):
    arrays = {name: values.copy() for name, values in run.results.arrays.items()}
    arrays["members"][-1] -= 3
    arrays["contributions"][-1, 0] -= [0, 2, 1, 0]
    said = summary(replace(run, results=replace(run.results, arrays=arrays)))
    assert pd.isna(run.panel.growth["CMRMTSPL"].iloc[-1])
    assert "fell in the latest month, led by Income" in said and "Sales" not in said
