import csv
import gzip
import json
import socket
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from support import ROOT, furones, records, solved, write

from furones_cli.catalog import _download, _store
from furones_cli.catalog._addresses import public_addresses
from furones_cli.catalog._instances import instances, suite, table1
from furones_cli.catalog._store import Store, UnavailableError

FAULTS = ["404", "503", "cut", "html", "wrong graph"]


class Handler(BaseHTTPRequestHandler):
    """Serves the server's directory, after the faults that it plans for a file."""

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.requests[name] += 1
        fault = self.server.fault(self.path, self.server.requests[name])
        path = self.server.directory / name
        if fault in ("404", "503") or not (fault or path.is_file()):
            self.send_error(int(fault or 404))
            return
        fixed = {"html": b"<html>Sign in</html>", "wrong graph": b"p edge 200 0\n", "cut": b"99\nc"}
        body = fixed.get(fault) or path.read_bytes()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + 500 * (fault == "cut")))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(mirror, monkeypatch):
    monkeypatch.setattr(_download, "_PAUSE_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.directory, server.requests, server.fault = mirror, Counter(), lambda *_: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def closed_port():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unused.getsockname()[1]}"


def test_the_suites_have_their_sizes():
    sizes = {name: len(suite(name)) for name in ("dimacs", "dimacs-all", "bhoslib", "smoke")}
    assert sizes == {"dimacs": 37, "dimacs-all": 80, "bhoslib": 40, "smoke": 7}
    assert all(instance.constructed for instance in suite("smoke"))


def test_every_construction_has_the_digest_of_the_original():
    built = [each for each in instances().values() if each.constructed]
    assert [Store(offline=True).load(each).edges for each in built] == [
        each.edges for each in built
    ]
    assert len(built) == 13


def test_every_download_has_its_digest(collection):
    store = Store(str(collection))
    assert all(store.load(each).edges == each.edges for each in instances().values())


def test_public_addresses_follow_each_hosts_spelling():
    names = [address.rpartition("/")[2] for address in public_addresses(instances()["DSJC500.5"])]
    assert names == ["DSJC500.5.clq.b", "DSJC500_5.clq", "DSJC500_5.clq"]
    assert public_addresses(instances()["frb35-17-2"])[0].endswith("/frb35-17-mis/frb35-17-2.mis")


def test_table_1_is_reproduced_through_a_faulty_server(server):
    names = list(table1())
    server.fault = lambda path, attempt: (
        FAULTS[names.index(path[1:-6]) % 5] if attempt == 1 and path.endswith(".clq.b") else None
    )
    result = furones("bench", "--suite", "dimacs", "--mirror", server.url, "-o", "out", "--phases")
    assert result.stdout.splitlines()[-1] == "37 of 37 match the paper"
    with (ROOT / "tests" / "candidates.csv").open() as listing:
        expected = {row.pop("instance"): row for row in csv.DictReader(listing)}
    runs = records("out")
    assert [run["instance"] for run in runs] == names
    for run in runs:
        assert run["size"] == table1()[run["instance"]].found
        assert {k: str(v) for k, v in run["details"]["candidates"].items()} == expected[
            run["instance"]
        ]
    with Path("out/table.csv").open() as table:
        rows = {row["Instance"]: row for row in csv.DictReader(table)}
    columns = ["Optimal", "Ratio", "Corrected optimal", "Corrected ratio", "Paper time", "Proven"]
    assert [rows["hamming10-4"][c] for c in columns] == [
        "32",
        "1.000",
        "40",
        "1.250",
        "888.07 ms",
        "0",
    ]
    assert [rows["brock800_2"][c] for c in columns] == ["24", "1.600", "", "", "1.17 s", "1"]
    assert sum(bool(row["Corrected optimal"]) for row in rows.values()) == 7
    assert "i7-1165G7" in result.stdout and runs[0]["profile"] == "i7-laptop"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_host_that_keeps_failing_gives_way_to_the_next(server, closed_port, fault, monkeypatch):
    hosts = [closed_port, f"{server.url}/bad", f"{server.url}/good"]
    monkeypatch.setattr(
        _store, "public_addresses", lambda i: [f"{h}/{i.name}.clq.b" for h in hosts]
    )
    server.fault = lambda path, _: fault if path.startswith("/bad") else None
    assert Store().load(instances()["brock200_2"]).edges == 9876


@pytest.mark.parametrize(
    ("fault", "cause"), list(zip(FAULTS, ["404", "503", "cut", "HTML", "digest"], strict=True))
)
def test_retries_are_bounded_and_nothing_bad_is_cached(server, fault, cause):
    server.fault = lambda *_: fault
    with pytest.raises(UnavailableError, match=cause):
        Store(server.url).load(instances()["brock200_2"])
    assert max(server.requests.values()) <= 4 and not Path("cache").exists()


def test_a_silent_host_is_given_up(monkeypatch):
    monkeypatch.setattr(_download, "_READ_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        store = Store(f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(UnavailableError, match="timed out"):
            store.load(instances()["C125.9"])


def test_the_cache_serves_offline_and_heals(server):
    furones("fetch", "C125.9", "--mirror", server.url)
    assert solved("C125.9", "--mirror", server.url, "--offline")["size"] == 29
    listed = json.loads(furones("list", "--suite", "dimacs", "--format", "json").stdout)
    assert Counter(each["source"] for each in listed) == {
        "cached": 1,
        "constructed": 5,
        "download": 31,
    }
    write("cache/C125.9.clq.b", "p edge 125 0\n")
    assert "damaged" in furones("solve", "C125.9", "--mirror", server.url).stderr
    assert server.requests.total() == 2


def test_a_mirror_may_hold_text_under_the_other_spelling(mirror):
    text = furones("convert", "DSJC500.5", "--mirror", mirror).stdout_bytes
    Path("cache/DSJC500.5.clq.b").unlink()
    write("copy/DSJC500_5.clq", gzip.compress(b"c another copy\n" + text))
    assert solved("DSJC500.5", "--mirror", "copy")["size"] == 10


def test_with_no_network_the_suite_runs_what_it_has(closed_port, monkeypatch):
    monkeypatch.delenv("FURONES_MIRROR")
    monkeypatch.setattr(_store, "public_addresses", lambda each: [f"{closed_port}/{each.name}"])
    tries, get = [], _download.Downloader._get
    monkeypatch.setattr(_download.Downloader, "_get", lambda *args: tries.append(1) or get(*args))
    result = furones("bench", "--suite", "dimacs", "-o", "out", status=1)
    assert Counter(run["status"] for run in records("out")) == {"ok": 5, "missing": 32}
    assert len(tries) == 1 and "5 of 37 match the paper" in result.stdout
    assert all(part in result.stderr for part in ("unreachable", "p_hat700-3", "--mirror"))


def test_resuming_picks_up_what_was_missing(mirror):
    arguments = ["bench", "--suite", "dimacs", "--only", "brock200*", "-o", "out"]
    furones(*arguments, status=1)
    furones(*arguments, "--resume", "--mirror", mirror)
    assert [run["size"] for run in records("out")] == [7, 13]
