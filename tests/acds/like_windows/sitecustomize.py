"""On the PYTHONPATH, it shows our own modules the standard library of Windows, in every process that starts.

Other libraries still see Linux, so this finds what our code assumes, and nothing of how Windows itself behaves.
"""

import builtins
import os
import signal
import subprocess
import sys
import warnings

OURS = ("acds", "astro", "flight", "ground", "hal", "mission", "sim_hal", "userfiles")
ABSENT_MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}
SIGNALS = {"SIGABRT", "SIGFPE", "SIGILL", "SIGINT", "SIGSEGV", "SIGTERM", "SIG_DFL", "SIG_IGN"}
ABSENT_NAMES = {
    "os": [
        *(
            "chown",
            "fchmod",
            "fork",
            "getloadavg",
            "geteuid",
            "getpgid",
            "getuid",
            "killpg",
            "mkfifo",
            "nice",
        ),
        *("O_NOFOLLOW", "O_NONBLOCK", "openpty", "pread", "pwrite", "sched_getaffinity", "set_blocking"),
        *("setsid", "sysconf", "uname", "wait", "wait4"),
    ],
    "select": ["epoll", "poll"],
    "signal": ["alarm", "getitimer", "ITIMER_REAL", "pause", "setitimer"]
    + [name for name in dir(signal) if name.startswith("SIG") and name not in SIGNALS],
    "socket": ["AF_UNIX", "MSG_DONTWAIT", "SO_REUSEPORT"],
    "subprocess": [],
    "sys": [],
    "time": ["clock_gettime", "tzset"],
}


def popen(*words, preexec_fn=None, **options):
    if preexec_fn:
        raise ValueError("preexec_fn is not supported on Windows platforms")
    return subprocess.Popen(*words, **options)


def open_descriptor(path, *flags):
    if os.path.isdir(path):
        raise PermissionError(13, "Permission denied")
    return os.open(path, *flags)


DIFFERENT = {
    ("sys", "platform"): "win32",
    ("os", "name"): "nt",
    ("os", "open"): open_descriptor,
    ("subprocess", "Popen"): popen,
    ("subprocess", "CREATE_NEW_PROCESS_GROUP"): 0,
}


class AsOnWindows:
    def __init__(self, module):
        vars(self)["module"] = module

    def __getattr__(self, name):
        if name in ABSENT_NAMES[self.module.__name__]:
            raise AttributeError(f"Windows has no {self.module.__name__}.{name}")
        key = (self.module.__name__, name)
        return DIFFERENT[key] if key in DIFFERENT else getattr(self.module, name)

    def __setattr__(self, name, value):
        setattr(self.module, name, value)


def import_module(name, globals=None, *rest, usual=builtins.__import__, **more):
    importer = (globals or {}).get("__name__", "").partition(".")[0]
    if importer in (*OURS, "smbus2") and name in ABSENT_MODULES:
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    module = usual(name, globals, *rest, **more)
    return AsOnWindows(module) if importer in OURS and name in ABSENT_NAMES else module


builtins.__import__ = import_module
# A file that is opened in the default encoding would be in the code page there.
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module=rf"({'|'.join(OURS)})(\.|$)")
for stream in (sys.stdout, sys.stderr):
    stream.reconfigure(encoding="cp1252", errors=stream.errors, newline="\r\n")
