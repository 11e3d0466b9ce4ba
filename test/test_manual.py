"""Holds the manual as a whole to the code: its links, its commands, the Python API and the planning flags."""

import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

import musm_planner
from musm_planner.cli import COMMANDS, build_parser, main
from musm_planner.model.settings import settings_of
from support.project import ROOT

PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
TEXT_SUFFIXES = {".py", ".yaml", ".service", ".env"}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(name):
    return PAGES[ROOT / "docs" / name]


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def commands_in(text):
    script = "".join(blocks(text, "(?:sh|console)")).replace("\\\n", " ")
    return [shlex.split(command, comments=True) for command in re.findall(r"(?m)^(?:\$ )?musm (.*)", script)]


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


def test_every_page_that_the_source_names_is_there():
    folders = ("musm_planner", "benchmarks", "config", "deploy", "launch")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in TEXT_SUFFIXES]
    named = {name for path in sources for name in re.findall(r"docs/[\w-]+\.md", path.read_text(encoding="utf-8"))}
    assert named and [name for name in named if ROOT / name not in PAGES] == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert [page.name for page in others if f"(docs/{page.name})" not in PAGES[readme]] == []


@each_page
def test_every_musm_command_is_one_that_musm_accepts(page):
    for words in commands_in(PAGES[page]):
        words = ["greedy" if word == "mine" else word for word in words]  # the planner that a reader adds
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


def test_the_path_for_a_site_can_be_followed(tmp_path, monkeypatch):
    guide = text_of("your-field.md")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text(*blocks(guide, "text"), encoding="utf-8")
    for words in commands_in(guide):
        assert main(words + ["--method", "greedy"] * (words[0] in ("plan", "simulate"))) == 0, words
    assert sorted(musm_planner.load_record("record.json").delivered) == ["022", "023", "024"]
    assert (tmp_path / "missions" / "uav1-sortie1.plan").is_file()


def test_a_users_planner_is_checked_and_then_offered_by_the_commands(tmp_path, monkeypatch):
    guide = text_of("compare.md")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").symlink_to(ROOT / "config")
    (tmp_path / "mine.py").write_text(*blocks(guide, "python"))
    runpy.run_path("mine.py", run_name="__main__")
    assert main(next(words for words in commands_in(guide) if words[0] == "check")) == 0

    planning = shutil.copytree(ROOT / "musm_planner", tmp_path / "musm_planner") / "planning"
    shutil.copy("mine.py", planning)
    options = planning / "options.py"
    options.write_text(re.sub(r"(?m)^(METHODS = .*)\)", r'\1, "mine")', options.read_text()))
    experiment = ["experiment", "fig3", "-o", "results", "--instances", "1", "--jobs", "1", "--methods", "mine"]
    subprocess.run([sys.executable, "-m", "musm_planner", *experiment], check=True)
    assert ",mine," in (tmp_path / "results" / "fig3.csv").read_text()


def test_every_planning_flag_is_listed():
    flags = [code for code in first_column(text_of("algorithms.md")) if code.startswith("--")]
    assert set(flags) == {"--" + key.replace("_", "-") for key in settings_of(musm_planner.PlanOptions)}
