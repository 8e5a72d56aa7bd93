"""Frames a second in headless Chromium beside Mesa's SolaraViz, and the app's memory over time.

A frame counts when the page has drawn a new day. Each case plays a day to a frame, with four live charts.
"""

import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.cases import sized_scenario
from tests.browser import Tab, launch, serving

CASES = ((2_500, 300, 3, 30), (40_000, 1_000, 10, 20))  # cells, boats, ports, target
WINDOW = {"width": 1366, "height": 768}
SECONDS, PEER_SECONDS = 10, 15
PEER_INTERVALS_MS = (10, 100)  # between its steps. It is given the better, as too short a one can starve its drawing
YEARS, RESETS, TABS, STAGES = 60, 400, 20, 4
A_WEEK, A_MONTH = 2, 4  # notches of the speed control

# Resolves to the rate at which `read` gives a new value. It runs on to a change, so that slow rates are not cut short.
COUNT_CHANGES = """(seconds) => new Promise((resolve) => {
  const read = %s, start = performance.now();
  let last = read(), count = 0;
  const look = (now) => {
    const seen = read(), changed = seen !== last;
    [last, count] = [seen, count + changed];
    if (changed && now > start + 1000 * seconds) resolve((1000 * count) / (now - start));
    else requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
})"""
OUR_DAY = "() => document.querySelector('.fv').dataset.day"
PEER_MAP = "() => document.querySelector('img.widget-image')?.src"


def our_rates(context, file: Path) -> tuple[float, float]:
    """With one map, and with a painted reserve and its twin's map beside it."""
    with serving(file) as server:
        tab, rates = Tab(context, server.url), []
        for has_twin in (False, True):
            if has_twin:
                tab.click("Paint reserve")
                tab.drag((520, 250), (600, 300))
                tab.click("Side by side")
            tab.click("Play")
            rates.append(tab.page.evaluate(COUNT_CHANGES % OUR_DAY, SECONDS))
            tab.click("Pause")
        tab.page.close()
    return rates[0], rates[1]


def peer_rate(context, file: Path, interval_ms: int) -> float:
    with serving(file, interval_ms, command=("-m", "benchmarks.solara_viz_peer")) as server:
        tab = Tab(context, server.url, ready="img.widget-image")
        tab.click("▶")
        rate = tab.page.evaluate(COUNT_CHANGES % PEER_MAP, PEER_SECONDS)
        tab.page.close()
    return rate


def memory(context, file: Path) -> None:
    with serving(file) as server:
        tab = Tab(context, server.url)
        tools = context.new_cdp_session(tab.page)

        def megabytes() -> str:
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")
            in_page = heap["usedSize"] + heap.get("backingStorageSize", 0)
            return f"{psutil.Process(server.process.pid).memory_info().rss / 1e6:.0f}/{in_page / 1e6:.0f}"

        def play_on(stage: int) -> None:
            tab.set_speed(A_MONTH)
            tab.click("Play")
            tab.page.wait_for_function(f"({OUR_DAY})() >= {stage * YEARS * 365 // STAGES}", timeout=0)
            if stage < STAGES:
                tab.click("Pause")

        def reset_often(_stage: int) -> None:
            tab.set_speed(A_WEEK)
            for _ in range(RESETS // STAGES):
                for button, test in (("Reset", "== 0"), ("Step", "> 0")):
                    tab.page.get_by_role("button", name=button).dispatch_event("click")
                    tab.wait_for_day(test)

        def open_tabs(_stage: int) -> None:
            for _ in range(TABS // STAGES):
                other = Tab(context, server.url)
                other.page.goto("about:blank")
                other.page.close()
            time.sleep(1)

        print("Memory in MB, as server/page, on the larger map, after each quarter of:")
        for label, work in (
            (f"{YEARS} years", play_on),
            (f"{RESETS} resets", reset_often),
            (f"{TABS} tabs", open_tabs),
        ):
            print(f"  {label:12}", *(work(stage) or megabytes() for stage in range(1, STAGES + 1)), flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        context, file = launch(playwright).new_context(viewport=WINDOW), Path(scratch) / "case.toml"
        for cells, boats, ports, target in CASES:
            file.write_text(sized_scenario(cells, boats, ports, days=3650).to_toml(), encoding="utf-8")
            (alone, with_twin), peer = (
                our_rates(context, file),
                max(peer_rate(context, file, ms) for ms in PEER_INTERVALS_MS),
            )
            print(f"About {cells:,} sea cells and {boats:,} boats, in frames a second (target: {target})")
            print(f"  the app {alone:.0f}; with the twin beside it {with_twin:.0f}; SolaraViz {peer:.2f}", flush=True)
        file.write_text(sized_scenario(*CASES[1][:3], days=YEARS * 365).to_toml(), encoding="utf-8")
        memory(context, file)


if __name__ == "__main__":
    main()
