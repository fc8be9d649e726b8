"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
from pathlib import Path

import pytest

import swarm
from experiments.reference import reference
from swarm.driver.runner import run_scenario
from tests.commands import run_command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_tests_in(code):
    names = {}
    exec(code, names)
    return [test() for name, test in names.items() if name.startswith("test_")]


def run_page(name, languages="python|sh|toml"):
    """A block that starts with `# NAME.py` or `# NAME.toml` is saved as that file; other code is run."""
    names, count = {}, 0
    for language, code in re.findall(
        rf"```({languages})\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S
    ):
        count += 1
        if language == "sh":
            for line in code.splitlines():
                run_command(line)
        elif file := re.match(r"# (\w+\.(?:py|toml))", code):
            Path(file[1]).write_text(code)
            if file[1].startswith("test_"):
                assert run_tests_in(code)
        elif language == "python":
            exec(code, names)
    return count


@pytest.mark.parametrize("names", ["tutorial.md how-to.md", "python.md"])
def test_the_examples_run(names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in names.split():
        assert run_page(name) >= 3


@pytest.mark.parametrize(
    "name",
    [
        "attitude.md",
        "stepping.md",
        "operations.md",
        "visibility.md",
        "lifetime.md",
        "report.md",
        "studies.md",
    ],
)
def test_the_python_of_other_pages_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_page(name, "python") >= 1


def test_own_parts_run_and_give_the_same_bits_on_workers_and_through_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_page("own-parts.md") >= 7
    parts = {
        "formation.law": "spring.py",
        "satellites.fleet.attitude_law": "damper.py",
        "links.channel": "fading.py",
    }
    scenario = swarm.load("benchmark", {**parts, "satellites.fleet.count": 20, "duration": "10 min"})

    def stop_half_way(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    alone = swarm.run(scenario).table()
    with pytest.raises(KeyboardInterrupt):
        run_scenario(scenario, Path("cut"), stop_half_way, checkpoint_every=0)
    assert list(Path("cut/checkpoints").iterdir())
    assert swarm.resume("cut", workers=2).table().equals(alone)


def test_the_scenario_reference_is_current():
    assert (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8") == reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
