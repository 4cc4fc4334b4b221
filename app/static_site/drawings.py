"""A page's sections, each drawn in advance for every choice that changes it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from plotly.io.json import to_json_plotly

from ..errors import AppError, plain_message
from ..reports.tables import to_csv
from ..web.sections import Chart, Section, chart_card
from ..web.view import Scene, View
from .markup import Markup

# The parameters whose controls are kept. Each multiplies the drawings of the sections that read it.
CHOICES = ("range", "measure", "full", "recession", "tab", "model", "quarter", "rate", "term")
_NARROW = "narrow"


class _Query(dict[str, str]):
    """A URL's parameters, which note the names that are asked for."""

    def __init__(self, chosen: dict[str, str]) -> None:
        super().__init__(chosen)
        self.asked: dict[str, None] = {}

    def get(self, name: str, default: Any = None) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        self.asked[name] = None
        return super().get(name, default)


@dataclass(frozen=True)
class _Narrow:
    """Stands for `Scene.narrow`, so that only the sections that ask are drawn again for a phone."""

    query: _Query

    def __bool__(self) -> bool:
        return self.query.get(_NARROW) == "1"


@dataclass
class Drawings:
    """What assets/static_site.js needs to show one page without a server."""

    scene: Scene
    link: Callable[[str], str | None]
    choices: dict[str, list[str]] = field(default_factory=lambda: {_NARROW: ["0", "1"]})  # the default first
    sections: dict[str, list[tuple[dict[str, str], int]]] = field(default_factory=dict)  # when, and which
    distinct: dict[str, int] = field(default_factory=dict)  # each drawing as JSON, and its number
    idle: set[str] = field(default_factory=set)  # the choices that change nothing with these data

    def draw(self, sections: Sequence[Section]) -> dict[str, str]:
        """Draw the sections every way. Return the HTML with which each opens, unless it is always empty."""
        opening = {each.id: self._add(each) for each in sections}
        changing = [ways for ways in self.sections.values() if len({number for _, number in ways}) > 1]
        self.idle = self.choices.keys() - {name for ways in changing for when, _ in ways for name in when}
        opening |= {each.id: self._add(each) for each in sections if each.kind == "controls"}
        return {name: html for name, html in opening.items() if html is not None}

    def _add(self, section: Section) -> str | None:
        try:
            drawn = list(self._every_way(section, {}))
        except Exception as error:
            if (cause := plain_message(error)) is None:
                raise
            raise AppError(f"Cannot draw {section.id} for {self.scene.monitor.name}. {cause}") from error
        self.sections[section.id] = [
            (when, self.distinct.setdefault(str(to_json_plotly(drawing)), len(self.distinct)))
            for when, drawing in drawn
        ]
        return drawn[0][1]["html"] if any(drawing["html"] for _, drawing in drawn) else None

    def _every_way(self, section: Section, chosen: dict[str, str]) -> Iterator[tuple[dict[str, str], dict]]:
        """Yield each drawing that goes with `chosen`, and all the choices that it depends on."""
        drawing, asked = self._draw(section, chosen)
        defaults = {name: self.choices[name][0] for name in asked if name not in chosen}
        yield chosen | defaults, drawing
        for name, default in defaults.items():
            for option in self.choices[name][1:]:
                yield from self._every_way(section, chosen | {name: option})
            chosen = chosen | {name: default}

    def _draw(self, section: Section, chosen: dict[str, str]) -> tuple[dict, list[str]]:
        query = _Query(chosen)
        view = View(replace(self.scene, query=query, narrow=cast(bool, _Narrow(query))))
        shown, asked = section.shown(view.scene), list(query.asked)
        content, csv = section.build(view) if shown else None, ""
        if isinstance(content, Chart):
            content, csv = chart_card(section.id, content, view), to_csv(content.rows)
        for name in filter(view.offered.__contains__, CHOICES):
            self.choices.setdefault(name, list(dict.fromkeys([view.shown[name], *view.offered[name]])))
        markup = Markup(self.link, {name for name, each in self.choices.items() if each[1:]} - self.idle)
        asked = query.asked if section.kind == "content" else asked  # the browser sets the controls
        drawing = {"html": markup.of(content), "figures": markup.figures, "csv": csv}
        return drawing, [name for name in asked if name in self.choices]
