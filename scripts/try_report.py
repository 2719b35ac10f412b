"""Opens a report in headless Chromium, and sorts and filters its table.

python3 scripts/try_report.py
"""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
ANALYZER = os.environ.get("ITS_ANALYZE", str(PROJECT / "target/release/its-analyze"))
AWKWARD_NAME = "<img src=x onerror=alert(1)>&amp;.koat"

# Acts as a reader would, and leaves what it saw in the title.
PROBE = """<script>
const names = () => [...document.querySelectorAll("#files tbody tr")]
  .filter((row) => row.offsetHeight > 0).map((row) => row.cells[0].textContent);
const click = (selector) => (document.querySelector(selector).click(), names());
const type = (text) => {
  const input = document.querySelector("#filter");
  input.value = text;
  input.dispatchEvent(new Event("input"));
  return names();
};
document.title = JSON.stringify({
  first: names(),
  faster: click("#files th:nth-child(3) button"),
  slower: click("#files th:nth-child(3) button"),
  filtered: type("b.ko no"),
  cleared: type("").length,
  differing: click("#differing"),
  curves: document.querySelectorAll("#cactus polyline").length,
  dots: document.querySelectorAll("#scatter circle").length,
  images: document.images.length,
  requests: performance.getEntriesByType("resource").length,
});
</script>"""


def write_results(path: Path, rows: list[tuple[str, str, float]]) -> None:
    shared = json.loads((PROJECT / "tests/formats/v1/results.jsonl").read_text().splitlines()[0])
    changed = ({"file": file, "answer": answer, "seconds": time, "status": "answered"} for file, answer, time in rows)
    path.write_text("".join(json.dumps(shared | row) + "\n" for row in changed))


def main() -> None:
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or "google-chrome"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        common = [(AWKWARD_NAME, "NO", 2.0), ("a.koat", "YES", 10.0)]
        write_results(folder / "old.jsonl", [*common, ("b.koat", "MAYBE", 9.0), ("z.koat", "YES", 5.0)])
        write_results(folder / "new.jsonl", [*common, ("b.koat", "NO", 0.1), ("z.koat", "NO", 0.2)])
        report = [ANALYZER, "report", "old.jsonl", "new.jsonl", "--html", "page.html"]
        subprocess.run(report, cwd=folder, check=True, capture_output=True)
        page = folder / "page.html"
        page.write_text(page.read_text().replace("</body>", PROBE + "</body>"))
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split()
        flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        shown = subprocess.run([browser, *flags, "--dump-dom", page.as_uri()], capture_output=True, timeout=120)
    title = re.search(r"<title>(\{.*?)</title>", shown.stdout.decode())
    seen = json.loads(html.unescape(title[1])) if title else shown.stderr
    expected = {
        "first": ["z.koat", "b.koat", AWKWARD_NAME, "a.koat"],
        "faster": ["z.koat", AWKWARD_NAME, "b.koat", "a.koat"],
        "slower": ["z.koat", "a.koat", "b.koat", AWKWARD_NAME],
        "filtered": ["b.koat"],
        "cleared": 4,
        "differing": ["z.koat", "b.koat"],
        "curves": 2,
        "dots": 4,
        "images": 0,
        "requests": 0,
    }
    if seen != expected:
        raise SystemExit(f"expected {expected}\nbut saw  {seen!r}")
    print("The report sorts, filters and keeps names as text.")


if __name__ == "__main__":
    main()
