"""What scripts/check-loader runs. Usage: large.py LOADER"""

import json
import os
import subprocess
import sys

LIMIT_MB = 300
LINE = 'printf "%d Q0 passage_%d_%d %d %.3f bm25\\n", t, t, r, r, 30 - r / 50'


def check(topics, depth, in_order):
    loops = [f"for (t = 0; t < {topics}; t++)", f"for (r = 0; r < {depth}; r++)"]
    program = f"BEGIN {{ {' '.join(loops if in_order else loops[::-1])} {LINE} }}"
    run = subprocess.Popen(["awk", program], stdout=subprocess.PIPE)
    loader = subprocess.Popen(
        [sys.executable, sys.argv[1]],
        stdin=run.stdout,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    rows = (line.split(b"\t") for line in loader.stdout if line.startswith(b"["))
    count = 0
    for ranking, topic, _ in rows:
        assert int(topic) == count
        assert json.loads(ranking) == [f"passage_{count}_{r}" for r in range(depth)]
        count += 1
    _, status, usage = os.wait4(loader.pid, 0)
    assert (run.wait(), status, count) == (0, 0, topics)
    megabytes = usage.ru_maxrss * 1024 / 1e6
    seconds = (usage.ru_utime + usage.ru_stime) / (topics * depth / 1e6)
    print(
        f"{topics:>7} topics of {depth:>4}, {'in order' if in_order else 'mixed'}: "
        f"{megabytes:.0f} MB, {seconds:.1f} s a million lines",
        flush=True,
    )
    assert megabytes < LIMIT_MB


check(700, 1000, True)
check(7000, 1000, True)
check(700_000, 10, True)
check(7000, 1000, False)
