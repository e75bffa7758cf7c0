"""How large and how quick the report is, for many buses and for many cells. The results are made up.

It needs Chromium, and the made-up runs of the tests: `PYTHONPATH=tests python -m benchmarks.report`.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright
from reporting.browser.reader import DESK, Reader, launch
from reporting.made_up_feeders import analysed_run, substation

from h2grid.reporting.figures.catalogue import write_figures
from h2grid.reporting.page.render import render_report
from h2grid.reporting.provenance import describe_provenance

BUDGETS_EUR = [0, 1e5, 3e5, 5e5, 1e6]
# Buses and settings. Each plan has an outage test, six layers of hosting capacity and a year's replay.
CASES = [(97, 2), (1000, 2), (97, 40)]
REPEATS = 5


def write_report(folder: Path, buses: int, settings: int) -> tuple[int, float]:
    """Write report.html. Return the number of cells, and the CPU seconds that the page took."""
    network = substation(buses)
    study = {"name": "tax", "grid": {"emission_tax_eur_per_t": list(range(settings))}}
    results, outages = analysed_run(folder, network, 365, studies=[study], budgets_eur=BUDGETS_EUR)
    write_figures(results, folder)
    began_s = time.process_time()
    page = render_report(results, network, folder, describe_provenance(results), outages)
    (folder / "report.html").write_text(page, encoding="utf-8")
    return len(results.records), time.process_time() - began_s


def median_ms(reader: Reader, action: Callable[[int], object]) -> float:
    """From an action until the browser has drawn what follows from it."""
    times_s = []
    for k in range(REPEATS):
        began_s = time.perf_counter()
        action(k)
        reader.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        times_s.append(time.perf_counter() - began_s)
    return 1000 * statistics.median(times_s)


def time_reading(browser: Browser, path: Path) -> list[float]:
    """The milliseconds to open the page, change the plan, pick a bus and zoom."""
    reader = Reader(browser, DESK)
    reader.open(path)
    opening_ms = median_ms(reader, lambda k: reader.open(path, f"?{k}"))
    budgets = reader.page.locator("#budget option").all_text_contents()
    changing_ms = median_ms(reader, lambda k: reader.choose(budget=budgets[1 + k % 2]))
    drawn = reader.map("voltage").show()
    box = drawn.canvas.bounding_box()
    picking_ms = median_ms(
        reader, lambda k: reader.press_at(box["x"] + box["width"] / 2 + k, box["y"] + box["height"] / 2)
    )
    zooming_ms = median_ms(reader, lambda k: reader.page.keyboard.press("+"))
    assert drawn.title()
    assert not reader.errors
    return [opening_ms, changing_ms, picking_ms, zooming_ms]


def main() -> None:
    print("| Buses | Cells | Size, MB | Writing, s | Open, ms | Change plan, ms | Pick, ms | Zoom, ms |")
    print("|--:" * 8 + "|")
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for buses, settings in CASES:
            with tempfile.TemporaryDirectory() as folder:
                cells, writing_s = write_report(Path(folder), buses, settings)
                path = Path(folder, "report.html")
                times = " | ".join(f"{ms:.0f}" for ms in time_reading(browser, path))
                print(
                    f"| {buses} | {cells} | {path.stat().st_size / 1e6:.1f} | {writing_s:.0f} | {times} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
