"""Downloads with time-outs, bounded retries and fallback addresses."""

import time
from collections import Counter
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import MaxRetryError

from furones_cli._errors import InputError
from furones_cli._version import __version__

T = TypeVar("T")
Progress = Callable[[int, int | None], None]
"""Receives the bytes so far and, if the server said, the total."""

_CONNECT_SECONDS, _READ_SECONDS, _TOTAL_SECONDS = 3.0, 20.0, 900.0
_ROUNDS, _PAUSE_SECONDS = 4, 0.2
_MOST_BYTES = 256 << 20
_MOST_STRIKES = 40
"""A host is given up after this many failures in a row. Waiting in vain counts as half."""


class Downloader:
    """Remembers which hosts are down, so that a suite waits for each of them only once."""

    def __init__(self) -> None:
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"furones-cli/{__version__}"
        self._strikes: Counter[str] = Counter()
        self._failure: dict[str, str] = {}
        self._answered: set[str] = set()

    def fetch(self, addresses: list[str], accept: Callable[[bytes], T], progress: Progress) -> T:
        """What `accept` makes of the first download for which it raises no InputError."""
        causes: dict[str, str] = {}
        absent: Counter[str] = Counter()
        for attempt in range(_ROUNDS):
            for address in addresses:
                host = urlsplit(address).netloc.rpartition("@")[2]
                if self._strikes[host] >= _MOST_STRIKES:
                    causes[host] = self._failure[host]
                    continue
                if absent[address] >= 2:
                    continue
                time.sleep(_PAUSE_SECONDS * (2**attempt - 1) * (not absent[address]))
                try:
                    value = accept(self._get(address, host, progress))
                except FileNotFoundError:
                    absent[address] += 1
                    causes.setdefault(host, "not found (404)")
                except (InputError, requests.RequestException) as error:
                    causes[host] = self._strike(host, error)
                else:
                    self._strikes[host] = 0
                    return value
        raise InputError("; ".join(f"{host}: {cause}" for host, cause in causes.items()))

    def _get(self, address: str, host: str, progress: Progress) -> bytes:
        deadline = time.monotonic() + _TOTAL_SECONDS
        timeout = (_CONNECT_SECONDS, _READ_SECONDS)
        with self._session.get(address, stream=True, timeout=timeout) as response:
            self._answered.add(host)
            if response.status_code in (404, 410):
                raise FileNotFoundError
            if not response.ok:
                raise InputError(f"HTTP status {response.status_code}")
            length = response.headers.get("Content-Length", "")
            known = length.isdecimal() and "Content-Encoding" not in response.headers
            data = bytearray()
            for chunk in response.iter_content(1 << 16):
                data += chunk
                progress(len(data), int(length) if known else None)
                if len(data) > _MOST_BYTES:
                    raise InputError("the download is larger than any instance")
                if time.monotonic() > deadline:
                    raise requests.Timeout
        return bytes(data)

    def _strike(self, host: str, error: Exception) -> str:
        if isinstance(error, InputError):
            cause, strikes = str(error), 1
        elif isinstance(error, requests.exceptions.SSLError):
            cause, strikes = "the secure connection failed", _MOST_STRIKES
        elif isinstance(error, ValueError) or any(isinstance(a, MaxRetryError) for a in error.args):
            cause = "unreachable"
            strikes = _MOST_STRIKES // 4 if host in self._answered else _MOST_STRIKES
        elif isinstance(error, requests.Timeout) or "timed out" in str(error):
            cause, strikes = "timed out", _MOST_STRIKES // 2
        else:
            cause, strikes = "the connection was cut", 1
        self._strikes[host] += strikes
        self._failure[host] = cause
        return cause
