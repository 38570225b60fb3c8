"""The manual's commands run, its links lead somewhere, and every command's help has an example.

`sh` blocks are run. `console` blocks need a board or take long, so only their words are checked.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from sunkeep.cli.main import app
from sunkeep.harness.faults.troubles import TROUBLES
from sunkeep_fw.settings import Settings
from sunkeep_fw.states import FAULTS

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text("utf-8")


def blocks(page, kind):
    return re.findall(rf"(?ms)^ *```{kind}\n(.*?)^ *```", text(page))


def commands(group=None, words=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield (*words, name), command


COMMANDS = dict(commands())


def assert_is_a_command(line):
    words = shlex.split(line.split(" | ")[0], comments=True)[1:]
    command = COMMANDS.get(tuple(words[:2])) or COMMANDS[tuple(words[:1])]
    known = {name for option in command.params for name in option.opts + option.secondary_opts}
    assert {word.split("=")[0] for word in words if word.startswith("--")} <= known, line


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_the_shell_blocks_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-ec", "\n".join(blocks(page, "sh"))],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES)
def test_the_console_blocks_name_real_commands_and_targets(page):
    shown = "".join(blocks(page, "console")).replace("\\\n", " ")
    for line in re.findall(r"(?m)^ *\$ (?:\w+=\S+ )*(sunkeep .*)", shown):
        assert_is_a_command(line)
    for target in re.findall(r"make ([a-z-]+)", shown):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [p for p in PAGES if p != "README.md" and f"(docs/{p})" not in text("README.md")] == []


def test_every_setting_fault_and_excuse_is_documented():
    flooded = {"chemistry": "flooded", "system_v": 12, "capacity_ah": 1, "max_charge_a": 1}
    for name in [*Settings(flooded).values, *FAULTS]:
        assert f"`{name}`" in text("charging.md")
    for trouble in TROUBLES.values():
        assert all(f"`{rule}`" in text("safety.md") for rule in trouble.excuses)


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_each_help_has_an_example(sunkeep, words):
    assert "Example: " in sunkeep(*words, "--help").out
    assert_is_a_command(COMMANDS[words].epilog.removeprefix("Example: "))


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "pandas", "pydantic", "matplotlib", "pvlib", "rich", "serial"}
    code = "import sys, sunkeep.cli.main; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
