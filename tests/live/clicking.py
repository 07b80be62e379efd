from playwright.sync_api import expect


class Admin:
    """Counts clicks: one to choose a file or to enter a field, and two for a choice from a list."""

    def __init__(self, page):
        self.page, self.clicks = page, 0
        self.verdict = page.locator("#verdict")

    def click(self, role, name, exact=True):
        self.clicks += 1
        self.page.get_by_role(role, name=name, exact=exact and role != "radio").first.click()

    def fill(self, label, text):
        self.clicks += 1
        self.page.get_by_label(label).fill(text)

    def type(self, label, text):
        self.fill(label, text)
        self.page.keyboard.press("Enter")

    def choose(self, label, value):
        self.clicks += 2
        self.page.get_by_label(label).select_option(value)

    def pause(self):
        """Lets a minute pass on the page's clock, which must be installed. Gives what the page asked for."""
        asked = []
        self.page.wait_for_function("!document.querySelector('.htmx-request')")
        self.page.on("request", lambda sent: sent.method == "GET" and asked.append(sent.url))
        self.page.clock.run_for("01:00")
        self.page.evaluate("fetch('/livez', {method: 'HEAD'})")  # Those sent before it have been reported.
        return list(asked)

    def upload(self, path):
        self.page.goto("/scenarios/new/")
        self.page.get_by_label("Flight list").set_input_files(path)
        self.clicks += 1
        self.click("button", "Upload and check")

    def import_and_solve(self):
        self.click("button", "Import")
        self.click("button", "Solve")
        expect(self.page.get_by_text("Proven optimal")).to_be_visible()
