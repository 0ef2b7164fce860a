"""Every link between the project's Markdown pages leads to a file, and to a heading."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def prose(page: Path) -> str:
    text = page.read_text(encoding="utf-8")
    return re.sub(r"(?ms)^ *(`{3,}).*?^ *\1 *$", "", text)


def anchors(page: Path) -> set[str]:
    """As GitHub makes them: lower case, no punctuation, and a hyphen for a space."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def links(page: Path) -> list[str]:
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub("`[^`\n]*`", "", prose(page)))
    return [target for target in targets if "://" not in target]


def is_sound(page: Path, link: str) -> bool:
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def main() -> None:
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("bench/*.md")]
    every = [(page, link) for page in pages for link in links(page)]
    broken = [(page, link) for page, link in every if not is_sound(page, link)]
    for page, link in broken:
        print(f"{page.relative_to(ROOT)}: the link to {link} leads nowhere")
    is_ok = bool(every) and not broken
    print("ok" if is_ok else "not ok", f"- {len(every)} links")
    sys.exit(0 if is_ok else 1)


if __name__ == "__main__":
    main()
