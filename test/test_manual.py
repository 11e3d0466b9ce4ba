"""Holds the manual as a whole to the code: its links, its commands, the Python API and the planning flags."""

import inspect
import re
import shlex

import pytest

import musm_planner
from musm_planner.cli import COMMANDS, build_parser
from musm_planner.model.fleet import initial_state
from musm_planner.model.schedule.timeline import timeline
from musm_planner.model.settings import settings_of
from musm_planner.planning.job import Job
from support.hybrid import paper_field
from support.project import ROOT

PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(name):
    return PAGES[ROOT / "docs" / name]


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def first_column(text):
    return [code for cell in re.findall(r"(?m)^\| (.*?) \|", text) for code in re.findall(r"`(.+?)`", cell)]


def anchors(text):
    headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?ms)^```.*?^```", "", text))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)(.+?)\)", PAGES[page]):
        name, _, anchor = link.partition("#")
        target = (page.parent / name).resolve() if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(PAGES[target]), link


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert [page.name for page in others if f"(docs/{page.name})" not in PAGES[readme]] == []


@each_page
def test_every_musm_command_is_one_that_musm_accepts(page):
    script = "".join(blocks(PAGES[page], "(?:sh|console)")).replace("\\\n", " ")
    for command in re.findall(r"(?m)^(?:\$ )?musm (.*)", script):
        words = shlex.split(command, comments=True)
        assert build_parser(words[:1]).parse_args(words).command in COMMANDS


def test_the_api_page_has_every_public_name_and_argument():
    listed = dict(entry.rstrip(")").partition("(")[::2] for entry in first_column(text_of("python-api.md")))
    assert sorted(listed) == musm_planner.__all__
    for name, arguments in listed.items():
        if inspect.isfunction(value := getattr(musm_planner, name)):
            assert arguments.split(", ") == list(inspect.signature(value).parameters)


def test_the_api_pages_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(*blocks(text_of("python-api.md"), "python"), {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("completed")
    assert musm_planner.load_plan("plan.json").swap_count > 0


def test_the_example_planner_makes_a_legal_plan():
    scenario, module = paper_field(20), {}
    state = initial_state(scenario)
    exec(*blocks(text_of("architecture.md"), "python"), module)
    plan = timeline(scenario, state, module["solve"](Job(scenario, state, musm_planner.PlanOptions())))
    assert musm_planner.check(scenario, plan).violations == ()


def test_every_planning_flag_is_listed():
    flags = [code for code in first_column(text_of("algorithms.md")) if code.startswith("--")]
    assert set(flags) == {"--" + key.replace("_", "-") for key in settings_of(musm_planner.PlanOptions)}
