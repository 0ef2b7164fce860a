"""META.json follows PGXN's specification, versions agree, and a build is portable."""

import json
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = r"(0|[1-9]\d*)(\.(0|[1-9]\d*)){2}"
RANGE = rf"([<>]=? )?{VERSION}(, [<>]=? {VERSION})*"
TERM = r"[^\s/\\]{2,}"
REQUIRED = set("abstract license maintainer meta-spec name provides version".split())
OPTIONAL = set(
    "description generated_by no_index prereqs release_status resources tags".split()
)
PHASES = {"configure", "build", "test", "runtime", "develop"}
RELATIONS = {"requires", "recommends", "suggests", "conflicts"}


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_meta_follows_the_specification():
    meta = json.loads(read("META.json"))
    assert REQUIRED <= set(meta) <= REQUIRED | OPTIONAL, set(meta)
    assert meta["meta-spec"]["version"] == "1.0.0"
    assert meta["abstract"] and meta["maintainer"] and all(meta["maintainer"])
    assert meta["license"] == "postgresql"
    assert meta["release_status"] in {"stable", "testing", "unstable"}
    assert re.fullmatch(TERM, meta["name"])
    assert re.fullmatch(VERSION, meta["version"])
    assert all(re.fullmatch(r"[^/\\]{1,255}", tag) for tag in meta["tags"])
    for name, extension in meta["provides"].items():
        assert re.fullmatch(TERM, name)
        assert set(extension) <= {"abstract", "docfile", "file", "version"}
        assert (ROOT / extension["file"]).is_file(), extension["file"]
    for phase, relations in meta["prereqs"].items():
        assert phase in PHASES and set(relations) <= RELATIONS
        for versions in relations.values():
            assert all(re.fullmatch(RANGE, version) for version in versions.values())


def test_one_version_throughout():
    meta = json.loads(read("META.json"))
    versions = {
        meta["version"],
        meta["provides"]["ktlsh"]["version"],
        re.search(r"default_version = '(.*)'", read("ktlsh.control"))[1],
        re.match(r"ktlsh \((.*)-", read("debian/changelog"))[1],
    }
    for page in ROOT.glob("**/*.md"):
        versions.update(re.findall(r"ktlsh[-_ ]+(\d+\.\d+\.\d+)", read(page)))
    assert len(versions) == 1, versions


def test_one_range_of_postgresql():
    majors = [int(line) for line in read("debian/pgversions").split()]
    oldest, newest = majors[0], majors[-1]
    assert majors == list(range(oldest, newest + 1))
    runtime = json.loads(read("META.json"))["prereqs"]["runtime"]
    assert runtime["requires"]["PostgreSQL"] == f">= {oldest}.0.0, < {newest + 1}.0.0"
    limits = f"OLDEST_MAJOR={oldest}\nNEWEST_MAJOR={newest}\n"
    assert limits in read("scripts/lib/postgres.sh")

    for major in range(oldest - 1, newest + 2):
        make = ["make", "--dry-run", f"MAJORVERSION={major}"]
        result = subprocess.run(make, cwd=ROOT, capture_output=True, text=True)
        assert (result.returncode == 0) == (major in majors), result.stderr
        refused = f"supports PostgreSQL {oldest} to {newest}" in result.stderr
        assert refused == (major not in majors), result.stderr


def test_debian_control_is_made_from_its_template():
    control = re.sub(r"-\d+-ktlsh", "-PGVERSION-ktlsh", read("debian/control"))
    assert control == read("debian/control.in")


def test_debian_carries_the_licence():
    terms = read("LICENSE").split("\n\n", 1)[1]
    carried = read("debian/copyright").replace("\n .\n", "\n")
    assert " ".join(terms.split()) in " ".join(carried.split())


def test_the_build_assumes_no_more_of_the_processor_than_the_server_does():
    def machine_flags(*command):
        output = subprocess.check_output(command, cwd=ROOT, text=True)
        assert " -W" in output, output
        return set(re.findall(r"(?<!\S)-m\S+", output))

    ours = machine_flags("make", "--dry-run", "--always-make")
    assert ours <= machine_flags(os.environ.get("PG_CONFIG", "pg_config"), "--cflags")
    assert not re.search(r"\s-m", read("debian/rules"))


def test_driver_examples_are_quoted_from_the_tested_programs():
    def code(text):
        return "\n".join(line.strip() for line in text.splitlines() if line.strip())

    for language, suffix in {"python": "py", "java": "java", "js": "js"}.items():
        programs = [code(read(p)) for p in ROOT.glob(f"test/drivers/**/*.{suffix}")]
        blocks = re.findall(f"(?ms)^```{language}\n(.*?)^```", read("docs/drivers.md"))
        assert blocks, language
        for block in blocks:
            assert any(code(block) in program for program in programs), block


if __name__ == "__main__":
    for name, test in list(globals().items()):
        if name.startswith("test_"):
            test()
            print("ok -", name)
