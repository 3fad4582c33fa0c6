"""Times the dashboard in Chromium on large jobs, and a submission beside many event streams."""

import contextlib
import json
import os
import selectors
import shutil
import socket
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from servers import Server

DATA = Path(__file__).parents[1] / "examples/data"
RUNS = 5
STREAMS = 200
SUBMISSIONS = 41
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WIDE = "y ~ service + factor(lectage) + factor(studage) + (1 | s) + (1 | d) + (1 | dept)"

# Milliseconds from the start of navigation until the traces and the summary are both painted.
PAINTED = """new Promise(resolve => {
  const whole = () => document.querySelector(".traces")?.dataset.draws?.split(",").every(n => n > 0)
    && document.querySelector(".summary tbody tr");
  const done = () => resolve(performance.now());
  const look = () => requestAnimationFrame(whole() ? done : look);
  look();
})"""
# The times between frames, while the page scrolls up and down for three seconds.
FRAMES = """new Promise(resolve => {
  const times = [];
  const frame = now => {
    times.push(now);
    scrollTo(0, 400 * (1 + Math.sin(now / 300)));
    if (now - times[0] < 3000) requestAnimationFrame(frame);
    else resolve(times.slice(1).map((time, i) => time - times[i]));
  };
  requestAnimationFrame(frame);
})"""
FETCHED = "performance.getEntriesByType('resource').reduce((sum, r) => sum + r.transferSize, 0)"


def submit(server: Server, file: str, formula: str, **keys: int) -> str:
    data = json.loads(server.call("/v1/data", (DATA / file).read_bytes()))["data_hash"]
    body = {"formula": formula, "data_hash": data, "seed": 1, **keys}
    return str(json.loads(server.call("/v1/jobs", json.dumps(body).encode()))["job"])


def finish(server: Server, job: str) -> None:
    server.call(f"/v1/jobs/{job}/events?draws=false&summaries=final")


def visit(browser: Any, server: Server, job: str, scroll: bool = False) -> list[float]:
    """The milliseconds to paint and the bytes fetched, or the milliseconds of each frame."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page = context.new_page()
        page.goto(f"http://{server.address}/#/jobs/{job}", wait_until="commit")
        painted = page.evaluate(PAINTED)
        return list(page.evaluate(FRAMES)) if scroll else [painted, page.evaluate(FETCHED)]


def time_page(browser: Any, server: Server, title: str, job: str) -> None:
    finish(server, job)
    warm = [visit(browser, server, job) for _ in range(RUNS)]
    cold = []
    for _ in range(RUNS):
        server.stop()
        server.start()
        cold.append(visit(browser, server, job)[0])
    server.call(f"/v1/jobs/{job}/extend", b'{"draws": 10000000}')
    frames = visit(browser, server, job, scroll=True)
    server.call(f"/v1/jobs/{job}/cancel", b"")
    painted, fetched = map(statistics.median, zip(*warm, strict=True))
    print(
        f"{title:22}{painted:8.0f}{statistics.median(cold):15.0f}{fetched / 1000:9.0f}"
        f"{statistics.median(frames):14.0f}{statistics.quantiles(frames, n=20)[-1]:6.0f}"
        f"{max(frames):9.0f}"
    )


@contextlib.contextmanager
def watching(server: Server, job: str) -> Iterator[None]:
    """Keeps that many streams of progress, summaries and draws open, and reads them."""
    host, port = server.address.split(":")
    done = threading.Event()
    with selectors.DefaultSelector() as selector, contextlib.ExitStack() as stack:
        for _ in range(STREAMS):
            stream = stack.enter_context(socket.create_connection((host, int(port))))
            stream.sendall(
                f"GET /v1/jobs/{job}/events?thin=10 HTTP/1.1\r\nHost: {host}\r\n\r\n".encode()
            )
            assert stream.recv(12) == b"HTTP/1.1 200"
            selector.register(stream, selectors.EVENT_READ)

        def read() -> None:
            while not done.is_set():
                for key, _ in selector.select(0.1):
                    os.read(key.fd, 1 << 20)

        reader = threading.Thread(target=read)
        reader.start()
        yield
        assert f"hmcd_watchers {STREAMS}\n".encode() in server.call("/metrics")
        done.set()
        reader.join()


def time_submissions(server: Server) -> list[float]:
    body = json.dumps(
        {"formula": "breaks ~ wool * tension", "data": (DATA / "warpbreaks.csv").read_text()}
    )
    times = []
    for _ in range(SUBMISSIONS):
        time.sleep(0.1)
        start = time.perf_counter()
        server.call("/v1/jobs", body.encode())
        times.append(1000 * (time.perf_counter() - start))
    return times


def compare_submissions(server: Server) -> None:
    job = submit(server, "warpbreaks.csv", "breaks ~ wool * tension", draws=10**6, thin=100)
    alone = time_submissions(server)
    with watching(server, job):
        watched = time_submissions(server)
    alone += time_submissions(server)
    print("\nPOST /v1/jobs while another job fills the threads, in milliseconds")
    for title, times in (("no stream", alone), (f"{STREAMS} streams", watched)):
        median = statistics.median(times)
        ratio = median / statistics.median(alone)
        print(f"{title:12} median {median:5.1f} ({ratio:.2f}×), longest {max(times):5.1f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as state, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        server = Server(state)
        try:
            print(f"Milliseconds to paint, medians of {RUNS}; and of a frame while the job runs on")
            print(f"{'job':22} painted  after restart  kB sent         frame   95%  longest")
            breaks = "warpbreaks.csv", "breaks ~ wool * tension"
            time_page(browser, server, "warpbreaks", submit(server, *breaks))
            time_page(browser, server, "4,114 group effects", submit(server, "insteval.csv", WIDE))
            time_page(browser, server, "a million draws", submit(server, *breaks, draws=250_000))
            compare_submissions(server)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
