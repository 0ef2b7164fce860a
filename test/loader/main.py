"""Run the test_ functions of the test_ modules, or those that are named."""

import importlib
import re
import sys
import traceback
from pathlib import Path

# The names come from the source, where a test that a namesake replaces still shows.
tests = [
    (name, path.stem)
    for path in sorted(Path(__file__).parent.glob("test_*.py"))
    for name in re.findall(r"\bdef (test_\w+)", path.read_text("utf-8"))
    if name in sys.argv or not sys.argv[1:]
]
names = [name for name, _ in tests]
missing = set(sys.argv[1:]) - set(names)
if missing or not tests:
    sys.exit(f"not ok - there is no test {' '.join(sorted(missing))}")
if repeated := {name for name in names if names.count(name) > 1}:
    sys.exit(f"not ok - several tests are named {' '.join(sorted(repeated))}")

passed = 0
for name, module in tests:
    try:
        returned = getattr(importlib.import_module(module), name)()
        assert returned is None, "a test that yields or is async does not run"
        print("ok -", name, flush=True)
        passed += 1
    except (Exception, SystemExit):
        print("not ok -", name, flush=True)
        traceback.print_exc()
print(f"{passed} of {len(tests)} tests passed")
sys.exit(passed < len(tests))
