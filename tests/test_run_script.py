"""`./run` in a scratch checkout, with stand-ins for Python, apt and Xvfb."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows installs with pip")

# Nothing else is on the PATH, so the real package managers are out of reach.
REAL_TOOLS = ("bash", "cksum", "cp", "dirname", "env", "mkdir", "readlink", "rm")
STUBS = {
    "python3": """
        case "$*" in
            *version_info*) echo "(3, 11)" ;;
            *"-m venv"*) echo venv >>"$LOG"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
            *"-m pip"*)
                echo "pip ${!#}" >>"$LOG"; echo chatter
                [[ -z $PIP_FAILS ]] && cp "$PATH/program" "${0%/*}/uamplanner" ;;
            *"-m pytest"*) printf '%s\\n' "$PWD" "${@:3}" ;;
            *"-m ruff check"*) exit 1 ;;
            *lint-imports) echo lint-imports ;;
        esac""",
    "program": """printf '%s\\n' "$PWD" "$@"; exit "${PROGRAM_STATUS:-0}" """,
    "dpkg-query": """
        for name in "${@:4}"; do [[ " $ABSENT " == *" $name "* ]] || printf '<%s installed>' "$name"; done""",
    "apt-get": 'echo "apt-get $*" >>"$LOG"; echo chatter',
    "id": 'echo "${USER_ID:-0}"',
    "sudo": '[[ -n $MAY_SUDO ]] && "${@:2}"',
    "uname": "echo Linux",
    "xauth": "",
    "xvfb-run": 'echo "xvfb-run $3" >>"$LOG"; exec "${@:4}"',
}


class Checkout:
    def __init__(self, folder):
        self.folder, self.root, self.tools = folder, folder / "my checkout", folder / "tools"
        self.root.mkdir()
        self.tools.mkdir()
        self.script = shutil.copy(Path(__file__).parents[1] / "run", self.root)
        (self.root / "pyproject.toml").write_text("first")
        for name in REAL_TOOLS:
            (self.tools / name).symlink_to(shutil.which(name))
        for name, body in STUBS.items():
            (self.tools / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
            (self.tools / name).chmod(0o755)

    def run(self, *arguments, **variables):
        """Run from outside the checkout, and keep in `calls` what the stand-ins were asked to do."""
        log = self.folder / "log"
        log.write_text("")
        environment = {"PATH": str(self.tools), "LOG": str(log), **variables}
        result = subprocess.run(
            [self.script, *arguments], cwd=self.folder, env=environment, capture_output=True, text=True, timeout=60
        )
        self.calls = log.read_text().splitlines()
        return result


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path.resolve())


def test_the_program_gets_the_arguments_the_folder_and_standard_output(checkout):
    result = checkout.run("plan", "my city.uam.json", PROGRAM_STATUS="1")
    assert result.stdout.splitlines() == [str(checkout.folder), "plan", "my city.uam.json"]
    assert result.returncode == 1
    assert checkout.calls == ["venv", "pip ."]


def test_it_installs_again_only_when_the_project_changes(checkout):
    checkout.run()
    assert checkout.run().stderr == ""
    assert checkout.calls == []
    (checkout.root / "pyproject.toml").write_text("second")
    checkout.run()
    assert checkout.calls == ["pip ."]


def test_a_link_to_the_script_finds_the_checkout(checkout):
    checkout.script = checkout.folder / "link"
    checkout.script.symlink_to("my checkout/run")
    assert checkout.run().returncode == 0
    assert (checkout.root / ".venv").is_dir()


def test_a_broken_environment_is_made_again(checkout):
    checkout.run()
    (checkout.root / ".venv/bin/python").unlink()
    assert checkout.run().returncode == 0
    assert checkout.calls == ["venv", "pip ."]


def test_a_failed_installation_is_tried_again(checkout):
    assert checkout.run(PIP_FAILS="1").returncode == 2
    assert checkout.run().returncode == 0
    assert checkout.calls == ["pip ."]


def test_without_python_it_says_which_is_needed(checkout):
    (checkout.tools / "python3").unlink()
    result = checkout.run()
    assert result.returncode == 2
    assert "Python 3.11 or later" in result.stderr


def test_tests_run_from_the_checkout_on_their_own_screen(checkout):
    checkout.run()
    result = checkout.run("test", "-k", "wind and grid")
    assert result.stdout.splitlines() == [str(checkout.root), "-k", "wind and grid"]
    assert checkout.calls == ["pip .[test]", "xvfb-run -screen 0 1920x1200x24"]


def test_lint_fails_on_one_fault_but_runs_every_check(checkout):
    result = checkout.run("lint")
    assert (result.returncode, result.stdout) == (1, "lint-imports\n")
    checkout.run("test")
    assert not any(call.startswith("pip") for call in checkout.calls)


@pytest.mark.parametrize("rights", [{"USER_ID": "0"}, {"USER_ID": "1000", "MAY_SUDO": "1"}])
def test_missing_packages_are_installed_where_that_is_allowed(checkout, rights):
    result = checkout.run(ABSENT="libegl1 libegl1t64 libglib2.0-0 xvfb xvfbt64", **rights)
    assert checkout.calls[:2] == ["apt-get -qq update", "apt-get -qq install -y --no-install-recommends libegl1"]
    assert result.stdout == f"{checkout.folder}\n"


def test_missing_packages_are_otherwise_named_and_the_program_still_runs(checkout):
    result = checkout.run(ABSENT="libegl1 libegl1t64", USER_ID="1000")
    assert "sudo apt-get update && sudo apt-get install -y libegl1\n" in result.stderr
    assert result.returncode == 0
    assert checkout.calls == ["venv", "pip ."]
