"""Put measured figures into their section of docs/performance.md."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def publish(section, rows):
    """Each row is what was measured, the figure, the target, and whether it was met."""
    lines = ["| Measure | Result | Target |", "|---|---|---|"]
    for measure, result, target, met in rows:
        lines.append(f"| {measure} | {result} | {target}{'' if met else ' (**missed**)'} |")
    table = "\n".join(lines)
    print(table)
    start, end = f"<!-- {section} -->", f"<!-- /{section} -->"
    text, found = re.subn(
        f"{start}.*{end}", lambda _: f"{start}\n{table}\n{end}", PAGE.read_text("utf-8"), flags=re.S
    )
    if not found:
        raise SystemExit(f"{PAGE} has no section {section}")
    PAGE.write_text(text, "utf-8")
