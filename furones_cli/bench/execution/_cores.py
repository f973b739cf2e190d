"""Pin a run to one core, of the fastest kind if the processor has several kinds."""

import ctypes
import struct
import sys
from contextlib import suppress
from pathlib import Path

import psutil

_DEVICES = Path("/sys/devices")


def pin() -> int | None:
    """Pin this process and its children to one CPU, and return that CPU. Return None if pinning
    fails, or on macOS, which does not allow it.
    """
    process = psutil.Process()
    if sys.platform == "darwin":
        return None
    try:
        core = fastest(process.cpu_affinity())
        process.cpu_affinity([core])
    except (psutil.Error, OSError):
        return None
    return core


def fastest(cpus: list[int]) -> int:
    """Return the fastest CPU. Among equals take the last, as the first serves most interrupts."""
    classes = _efficiency_classes(_windows_cpu_sets())
    return max(cpus, key=lambda cpu: (classes.get(cpu, 0), *_linux_rank(cpu), cpu))


def _linux_rank(cpu: int) -> list[int]:
    """Return a sort key for a CPU, from what Linux reports.

    The key is whether Intel lists it as a performance core, then its capacity, then its top
    frequency.
    """
    rank = [0, 0, 0]
    with suppress(OSError, ValueError):
        spans = [span.split("-") for span in (_DEVICES / "cpu_core/cpus").read_text().split(",")]
        rank[0] = any(int(span[0]) <= cpu <= int(span[-1]) for span in spans)
    for i, name in enumerate(("cpu_capacity", "cpufreq/cpuinfo_max_freq"), 1):
        with suppress(OSError, ValueError):
            rank[i] = int((_DEVICES / f"system/cpu/cpu{cpu}" / name).read_text())
    return rank


def _windows_cpu_sets() -> bytes:
    """Return the SYSTEM_CPU_SET_INFORMATION structures of Windows, or no bytes elsewhere."""
    if sys.platform == "win32":
        buffer = ctypes.create_string_buffer(1 << 16)
        size = ctypes.c_ulong()
        ask = ctypes.windll.kernel32.GetSystemCpuSetInformation
        if ask(buffer, len(buffer), ctypes.byref(size), None, 0):
            return buffer.raw[: size.value]
    return b""


def _efficiency_classes(cpu_sets: bytes) -> dict[int, int]:
    """Return each CPU's class from SYSTEM_CPU_SET_INFORMATION structures. Higher is faster."""
    classes, start = {}, 0
    while start < len(cpu_sets):
        size, kind, _, group, cpu, rank = struct.unpack_from("<IIIHB3xB", cpu_sets, start)
        if kind == group == 0:
            classes[cpu] = rank
        start += size or len(cpu_sets)
    return classes
