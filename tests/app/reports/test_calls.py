from dataclasses import replace

import numpy as np
import pandas as pd

from cyclescope.app.reports.calls import FIRST_READ, IN_HINDSIGHT, calls_to_show
from cyclescope.app.reports.first_readings import first_readings
from cyclescope.app.reports.latest import summary
from cyclescope.app.store.records import shipped_record


def years(calls):
    return [call.start.year for call in calls]


def test_a_call_that_only_todays_data_give_is_not_shown_where_the_record_covers_it(run):
    log_odds = np.where(run.results.dates.year == 2022, 3, run.results.arrays["log_odds"])
    run = replace(run, results=replace(run.results, arrays=run.results.arrays | {"log_odds": log_odds}))
    shown, words = calls_to_show(
        run, first_readings(run, shipped_record(), [])["probability"], shipped_record()
    )
    assert years(shown[FIRST_READ])[-2:] == [2008, 2020] and max(years(shown[IN_HINDSIGHT])) < 1976
    assert "come from a backtest on the data of the time, and were not made then" in words

    fewer = replace(run, panel=replace(run.panel, other_series=run.panel.other_series[:1]))
    for other, record in ((fewer, shipped_record()), (run, replace(shipped_record(), real_time=False))):
        shown, words = calls_to_show(other, first_readings(other, record, [])["probability"], record)
        assert list(shown) == [IN_HINDSIGHT] and 2022 in years(shown[IN_HINDSIGHT])
        assert "computed from today's data" in words


def test_only_the_monitors_own_readings_count_as_calls_that_were_made(run):
    replayed = first_readings(run, shipped_record(), [])["probability"]
    own = pd.Series(0.9, pd.date_range(replayed.index[-1], periods=3, freq="MS")[1:])
    both = calls_to_show(run, pd.concat([replayed, own]), shipped_record())[1]
    assert "to May 2026 come from a backtest" in both and both.endswith("Later calls are this monitor's own.")
    assert "backtest" not in calls_to_show(run, own, None)[1]


def test_the_summary_explains_a_move_in_the_probability_only_from_one_point(run):
    def said(before, now, cause="PAYEMS"):
        arrays = {name: values.copy() for name, values in run.results.arrays.items()}
        arrays["log_odds"][-2:] = odds = np.log([before / (1 - before), now / (1 - now)])
        arrays["log_odds_effects"][-1] = [(odds[1] - odds[0]) * (name == cause) for name in names]
        return summary(replace(run, results=replace(run.results, arrays=arrays)))

    names, levels = run.results.model.regimes.names, run.panel.all_levels
    jobs, output = 1000 * levels["PAYEMS"].diff().iloc[-1], levels["INDPRO"].pct_change().iloc[-1]
    assert said(0.12, 0.124).endswith("The chance that the US is in recession is 12%.")
    rise = f"is 30%, up from 12%, mostly because the figure for Payrolls was weak ({jobs:+,.0f})."
    assert said(0.12, 0.3).endswith(rise.replace("-", "−"))
    fall = f"down from 30%, mostly because the figure for Production was strong ({output:+.1%})."
    assert said(0.3, 0.12, "INDPRO").endswith(fall.replace("-", "−"))
    assert said(0.12, 0.3, None).endswith("mostly because of earlier months' figures.")


def test_the_headline_is_never_led_by_a_series_that_is_not_out(run):
    arrays = {name: values.copy() for name, values in run.results.arrays.items()}
    arrays["members"][-1] -= 3
    arrays["contributions"][-1, 0] -= [0, 2, 1, 0]
    said = summary(replace(run, results=replace(run.results, arrays=arrays)))
    assert pd.isna(run.panel.growth["CMRMTSPL"].iloc[-1])
    assert "fell in the latest month, led by Income" in said and "Sales" not in said
