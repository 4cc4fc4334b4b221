"""Who is ahead: the table of verdicts that opens the page, and each claim's tests."""

from collections.abc import Callable

from dash import html

from ...reports.verdicts import AHEAD, BEHIND, CLAIMS, Trial, nowcast_trials, own_trials, peer_trials, verdict
from ...store.nowcast_records import shipped_nowcast_record
from ...store.records import SHIPPED, shipped_scores
from ...web.sections import attributes, explanation
from ...web.view import View
from ...web.widgets import card, nav_link, notice, table
from .choice import cautions, picked
from .nowcast import record_on_show

_WHO = {AHEAD: "Cyclescope", BEHIND: "The rival"}


def _trials(view: View, claim: str) -> tuple[list[Trial], bool]:
    """Return a claim's tests, and whether they are against public peers, which only the US records have."""
    if claim == "nowcast":
        nowcasts = record_on_show(view)[0]
        shipped, own = nowcasts is shipped_nowcast_record(), nowcast_trials(nowcasts) if nowcasts else []
    else:
        record = picked(view)
        shipped = record is not None and record.id == SHIPPED
        own = own_trials(record) if record and not shipped else []
    return [each for each in (peer_trials() if shipped else own) if each.claim == claim], shipped


def overall(view: View) -> html.Section:
    record, rows = picked(view), []
    kept = {name: value for name in ("backtest", "nowcasts") if (value := view.text(name))}
    for claim, name in CLAIMS.items():
        if trials := _trials(view, claim)[0]:
            link = nav_link(name, view.link("record", tab=claim, **kept))
            rows.append([link, html.Div(verdict(trials), className="wraps")])
    if record is None:
        how = (
            "These data have no backtest yet, so nothing is known of how the model did on them in real time."
        )
        how += " Start one under Backtests. The record on US data is in the menu." * view.live
    elif not rows:
        how = "A verdict needs a backtest of six years or more, with an official recession in them."
    else:
        how = "“Level with” means that the difference is not significant: its 90% interval includes zero."
        how += (
            " The method was designed with these years in view, so expect it to do less well in future."
            * (record.id == SHIPPED)
        )
    title = "No record yet" if record is None else "Verdicts" + " on US data" * (record.id == SHIPPED)
    return card(
        title,
        explanation(how, view),
        *(notice(each, "warning") for each in cautions(view, record)),
        table("Verdicts", ["Claim", "Who is ahead"], rows, numbers_from=2) if rows else None,
    )


def of_claim(claim: str) -> Callable[[View], html.Section | None]:
    """Return the section that sets one claim's scores beside its rivals'."""

    def section(view: View) -> html.Section | None:
        trials, of_peers = _trials(view, claim)
        if not trials:  # the static site has no menu of other backtests with which to fill the tab
            return None if view.live else card(CLAIMS[claim], how="No backtest of these data scores it yet.")
        title = f"{CLAIMS[claim]}: beside {'the public alternatives' if of_peers else 'simple benchmarks'}"
        how = (
            "Each test scores all on the same periods. Brackets hold 90% intervals, and a positive lead is "
            "in our favour. A higher AUROC or correlation is better, and so is a lower Brier score or RMSE."
        )
        header = html.Tr([html.Th(each) for each in ("Forecaster", "Score", "Our lead", "Who is ahead")])
        listing = html.Table([html.Thead(header), *map(_rows, trials)], className="table table-sm trials")
        return card(
            title,
            html.P(verdict(trials), className="summary"),
            explanation(how, view),
            html.Div(
                listing,
                className="table-responsive",
                tabIndex=0,
                role="group",
                **attributes(aria_label=title),
            ),
            html.P(shipped_scores("peers")["credits"][claim], className="source") if of_peers else None,
        )

    return section


def _rows(trial: Trial) -> html.Tbody:
    heading = html.Th(html.Div(f"{trial.title}: {trial.measure}"), colSpan=4, scope="rowgroup")
    rows = []
    for name in trial.scores:
        ahead = _WHO.get(trial.verdicts[name], "Neither") if name in trial.verdicts else ""
        rows.append(
            html.Tr([html.Td(each) for each in (name[0].upper() + name[1:], *trial.cells(name), ahead)])
        )
    return html.Tbody([html.Tr(heading), *rows])
