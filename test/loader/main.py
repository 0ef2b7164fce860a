"""Run the test_ functions of the test_ modules, or those that are named."""

import importlib
import sys
import traceback
from pathlib import Path

tests = [
    (name, test)
    for path in sorted(Path(__file__).parent.glob("test_*.py"))
    for name, test in vars(importlib.import_module(path.stem)).items()
    if name.startswith("test_") and (name in sys.argv or not sys.argv[1:])
]
missing = set(sys.argv[1:]) - {name for name, _ in tests}
if missing or not tests:
    sys.exit(f"not ok - there is no test {' '.join(sorted(missing))}")

status = 0
for name, test in tests:
    try:
        test()
        print("ok -", name)
    except (Exception, SystemExit):
        print("not ok -", name, flush=True)
        traceback.print_exc()
        status = 1
sys.exit(status)
