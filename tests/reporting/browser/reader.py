"""A reader of the report in Chromium, with a mouse at a desk or a finger on a phone."""

import re
import shutil

DESK = 1280
PHONE = 390
HEIGHT = 844
# Playwright's own flags already keep Chromium off the network.
FLAGS = ["--disable-gpu", "--disable-quic"]
UNITS = {"kW": 1e-3, "MW": 1, "GW": 1e3, "MEUR": 1e6}


def launch(playwright):
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)


def number(text):
    """The first figure of a text, in MW or EUR if it has such a unit."""
    figure, unit = re.search(r"(-?\d[\d,.]*) ?(\w*)", text.replace("\N{MINUS SIGN}", "-")).groups()
    return float(figure.replace(",", "").rstrip(".")) * UNITS.get(unit, 1)


class Reader:
    def __init__(self, browser, width):
        self.is_on_phone = width == PHONE
        viewport = {"width": width, "height": HEIGHT}
        self.page = browser.new_page(
            viewport=viewport, has_touch=self.is_on_phone, is_mobile=self.is_on_phone
        )
        self.errors = []
        self.requests = []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("console", lambda message: self.errors.append(message.text))
        self.page.on("request", lambda request: self.requests.append(request.url))

    def open(self, path, address=""):
        self.page.goto(path.as_uri() + address)
        self.wait()

    def wait(self):
        """Until the page has followed its address. A frame passes first, in which it hears of a new one."""
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        self.page.wait_for_selector("#explorer[aria-busy=false]")

    def choose(self, **labels):
        for name, label in labels.items():
            self.page.locator(f"#{name}, select[name={name}]").first.select_option(label=label)
            self.wait()

    def chosen(self):
        return self.page.locator("#menus option:checked").all_text_contents()

    def press(self, locator):
        if self.is_on_phone:
            locator.tap()
        else:
            locator.click()

    def press_at(self, x, y):
        if self.is_on_phone:
            self.page.touchscreen.tap(x, y)
        else:
            self.page.mouse.click(x, y)

    def follow(self, text):
        self.press(self.page.locator("nav").get_by_text(text, exact=True))
        self.wait()

    def text(self, selector):
        return " ".join(self.page.locator(selector).first.inner_text().split())

    def rows(self, selector):
        """The texts of a table's rows, by the headings of its columns."""
        cells = (
            "(table) => [...table.rows].map((row) => [...row.cells].map((cell) => cell.textContent.trim()))"
        )
        headings, *rows = self.page.locator(selector).evaluate(cells)
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def is_in_view(self, selector):
        """Whether its top is on the screen, and not under the menus."""
        menus = self.page.locator("#menus").bounding_box()
        return menus["y"] + menus["height"] <= self.page.locator(selector).bounding_box()["y"] + 1 < HEIGHT

    def map(self, name):
        return Map(self, name)


class Map:
    def __init__(self, reader, name):
        self.reader = reader
        self.figure = reader.page.locator(f"[data-map={name}]")
        self.canvas = self.figure.locator(".canvas")

    def show(self):
        self.canvas.evaluate("(canvas) => canvas.scrollIntoView({block: 'center'})")
        return self

    def on_screen(self, paths):
        """Where the middle of each SVG path is, by the browser's own geometry."""
        middles = """(world, paths) => paths.map((d) => {
            const path = document.createElementNS(world.namespaceURI, "path");
            path.setAttribute("d", d);
            const middle = path.getPointAtLength(path.getTotalLength() / 2);
            const { x, y } = middle.matrixTransform(world.getScreenCTM());
            return [x, y];
        })"""
        return self.canvas.locator(".world").evaluate(middles, paths)

    def ring(self):
        box = self.canvas.locator(".ring").bounding_box()
        return [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]

    def title(self):
        return self.figure.evaluate("(figure) => figure.querySelector('.values strong')?.textContent")

    def values(self):
        return dict(text.split(": ", 1) for text in self.figure.locator(".values span").all_text_contents())

    def find(self, name):
        self.figure.get_by_role("combobox").fill(name)
        self.reader.page.keyboard.press("Enter")
