"""The commands in the README and the tutorial do what the text says, as they are written."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.slow


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "XDG_CONFIG_HOME": str(tmp_path / "config"),
        "XDG_STATE_HOME": str(tmp_path / "state"),
        "ACDS_LOCK_FILE": str(tmp_path / "lock"),
    }
    return {"shell": True, "cwd": tmp_path, "env": environment, "text": True}


def run(line, shell):
    done = subprocess.run(line, capture_output=True, timeout=900, **shell)
    assert done.returncode == int(line.endswith("# fails")), f"{line}\n{done.stdout}{done.stderr}"
    assert ("FAIL" in done.stdout) == line.endswith("# fails"), f"{line}\n{done.stdout}"
    return done.stdout


WAYS_IN = re.findall(r"(?m)^\| \[(.*?)\].*?\| (`.*`) \|$", (ROOT / "README.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("commands", [commands for _, commands in WAYS_IN], ids=[name for name, _ in WAYS_IN])
def test_each_way_in_reaches_a_result(shell, commands):
    assert len(WAYS_IN) == 4
    said = "".join(run(line, shell) for line in re.findall("`(.*?)`", commands))
    assert "pass" in said.lower()


def test_the_tutorial(shell):
    text, said, url = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), "", None
    with ExitStack() as stack:
        for file, block in re.findall(r'(?s)```\w+(?: title="(.*?)")?\n(.*?)```', text):
            if file:
                with (shell["cwd"] / file).open("a") as opened:
                    opened.write(block)
            elif "--listen" in block:  # On a free port, in place of the tutorial's.
                line = "exec " + block.replace("--listen 7100", "--listen 0")
                simulator = stack.enter_context(subprocess.Popen(line, stderr=subprocess.PIPE, **shell))
                stack.callback(simulator.kill)
                for heard in simulator.stderr:
                    url = url or re.search(r"socket://\S+", heard)
                    if "begins in" in heard:
                        break
            else:
                for line in block.splitlines():
                    said += run(line.replace("socket://127.0.0.1:7100", url[0]) if url else line, shell)
    assert "mode mode=sun" in said.splitlines()[-1]
    assert "time_recovered" in (shell["cwd"] / "broken/events.csv").read_text()
    assert (shell["cwd"] / "history/report.html").exists()
