"""Watching a statement from outside: its memory, workers and phases."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .report import BenchError
from .server import Server, Settings

POLL_SECONDS = 0.005


@dataclass
class Usage:
    peak_bytes: int = 0
    workers: int = 0
    phases: list[str] = field(default_factory=list)
    seconds: float = 0
    rows: list[tuple[Any, ...]] = field(default_factory=list)


def _private_bytes(pid: int) -> int:
    """Resident memory that is neither shared nor a file's; 0 once the process ends."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):
        return 0
    match = re.search(r"RssAnon:\s*(\d+) kB", status)
    return int(match[1]) * 1024 if match else 0


def watch(observer: Server, statement: str, settings: Settings) -> Usage:
    """Run a statement in a new session, which has no freed memory to reuse.

    The peak is that of the session and its workers together, less what the
    session held while idle.
    """
    usage = Usage()
    with Server() as session, ThreadPoolExecutor(1) as pool:
        session.use(settings)
        pid = session.connection.info.backend_pid
        idle = _private_bytes(pid)
        if idle == 0:
            raise BenchError("measuring memory needs a server on this machine")
        start = time.perf_counter()
        running = pool.submit(session.connection.execute, statement)
        try:
            while not running.done():
                workers, phase = observer.rows(
                    "SELECT ARRAY(SELECT pid FROM pg_stat_activity"
                    f" WHERE leader_pid = {pid}), (SELECT phase"
                    f" FROM pg_stat_progress_create_index WHERE pid = {pid})"
                )[0]
                held = sum(map(_private_bytes, [pid, *workers])) - idle
                usage.peak_bytes = max(usage.peak_bytes, held)
                usage.workers = max(usage.workers, len(workers))
                if phase and phase not in usage.phases:
                    usage.phases.append(phase)
                time.sleep(POLL_SECONDS)
        finally:
            if not running.done():
                session.connection.cancel()
        usage.seconds = time.perf_counter() - start
        cursor = running.result()
        usage.rows = cursor.fetchall() if cursor.description else []
    return usage
