"""Describe the machine and the build that a run was measured on."""

import hashlib
import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from furones_cli._machine import available_cores, available_memory
from furones_cli._version import __version__
from furones_cli.bench.records._records import Host

LAPTOP = "i7-laptop"
"""The name of the profile that reproduces the conditions of the paper's measurements."""
LAPTOP_MEMORY_GB = 32.0
"""The memory of the paper's laptop, and so the most that a run gets under that profile."""


@cache
def describe_host() -> Host:
    """Return this machine's hardware, system and software versions.

    FURONES_HOST_NAME replaces the machine's name, for records that are to be published.
    """
    return {
        "name": os.environ.get("FURONES_HOST_NAME") or platform.node(),
        "cpu": _processor(),
        "cores": available_cores(),
        "memory_gb": round(available_memory() / 2**30, 1),
        "os": f"{platform.system()} {platform.machine()}",
        "versions": {
            "furones-cli": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in ("numba", "numpy", "networkx")},
        },
    }


@cache
def own_build() -> str:
    """Return a hash of the built-in solvers' source, which differs wherever their releases do."""
    package, digest = Path(__file__).parents[2], hashlib.sha256(__version__.encode())
    files = (
        path for part in ("graph", "jit", "solvers") for path in (package / part).rglob("*.py")
    )
    for path in sorted(files, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        if sys.platform == "win32":
            import winreg

            path = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
                return str(winreg.QueryValueEx(key, "ProcessorNameString")[0]).strip()
        if found := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text()):
            return found[1].strip()
    return platform.processor() or platform.machine()


def host_line(host: Host) -> str:
    return f"{host['cpu']}, {host['cores']} cores, {host['memory_gb']:g} GB, {host['os']}"


def hardware(host: Host) -> tuple[object, ...]:
    """Return the properties on which two hosts must agree for their times to be comparable."""
    return tuple(host.get(key) for key in ("cpu", "cores", "os"))
