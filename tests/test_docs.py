"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

from cyclescope.app.figures import index, parts, style
from cyclescope.app.web import sections
from cyclescope.app.web.site import Site
from cyclescope.app.web.view import Scene, View
from cyclescope.model.settings import Settings

ROOT = Path(__file__).parents[1]


def text_of(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def example(page):
    return re.search(r"```python\n(.*?)```", text_of(page), re.S)[1]


def test_the_python_example_runs(capsys):
    exec(example("api.md"), {})
    assert "2008-12-01" in capsys.readouterr().out


def test_the_example_page_draws(home):
    names = vars(index) | vars(parts) | vars(style) | vars(sections)
    exec(example("architecture.md"), names)
    assert len(names["PAGE"].sections[0].build(View(Scene.of(Site(home), {}))).table) == 121


def test_every_setting_is_in_the_manual():
    assert [name for name in Settings.model_fields if f"`{name}`" not in text_of("method.md")] == ["preset"]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.is_file(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (
                    page.name,
                    anchor,
                )
