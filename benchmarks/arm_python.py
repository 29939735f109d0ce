"""Debian's Python for 64-bit ARM, with the flight software's libraries, to run under qemu-user-static."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]
_FOLDER = _ROOT / "out" / "arm64"


def command():
    """That which stands for `python`, or None without the tools. The first call downloads some 60 MB."""
    if not (shutil.which("qemu-aarch64-static") and shutil.which("apt-get")):
        return None
    root, packages = _FOLDER / "root", _FOLDER / "packages"
    if not packages.exists():
        _unpack_python(root)
    python = (root / "usr/bin/python3").resolve()
    if not packages.exists():
        wheels = ["--only-binary", ":all:", "--python-version", python.name.removeprefix("python")]
        wheels += ["--platform", "manylinux2014_aarch64", "--platform", "manylinux_2_28_aarch64"]
        needs = ["--requirement", _ROOT / "deploy/requirements.txt", "--target", packages]
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *wheels, *needs], check=True)
    paths = f"PYTHONPATH={_ROOT}:{packages}"
    return shlex.join(["qemu-aarch64-static", "-L", str(root), "-E", paths, str(python)])


def _unpack_python(root):
    """apt is given a state of its own, so it needs no privilege and installs nothing."""
    for name in ("lists/partial", "cache/archives/partial"):
        (_FOLDER / name).mkdir(parents=True, exist_ok=True)
    (_FOLDER / "status").touch()
    options = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "APT::Install-Recommends": "false",
        "Dir::State::Lists": _FOLDER / "lists",
        "Dir::State::Status": _FOLDER / "status",
        "Dir::Cache": _FOLDER / "cache",
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "install", "--download-only", "python3", "libstdc++6"], check=True)
    for package in (_FOLDER / "cache/archives").glob("*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, root], check=True)
