"""What do the terms mean?"""

from dash import html

from ..reports.glossary import TERMS
from ..web.sections import Page, Section
from ..web.view import View
from ..web.widgets import card


def asked(view: View) -> html.Section | None:
    """Return the term that a link asked for, to show above the full list."""
    term = view.choice("term", ["", *TERMS])
    return card(term, html.P(TERMS[term], className="summary")) if term else None


def terms(_: View) -> html.Section:
    entries = [html.Div([html.Dt(term), html.Dd(meaning)]) for term, meaning in TERMS.items()]
    return card("Glossary", html.Dl(entries, className="glossary"))


PAGE = Page(
    "glossary",
    "Glossary",
    "What do the terms mean?",
    [Section("term", asked, needs_run=False), Section("terms", terms, needs_run=False)],
    needs_run=False,
)
