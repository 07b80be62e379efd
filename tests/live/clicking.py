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

    def upload(self, path):
        self.page.goto("/scenarios/new/")
        self.page.get_by_label("Flight list").set_input_files(path)
        self.clicks += 1
        self.click("button", "Upload and check")

    def import_and_solve(self):
        self.click("button", "Import")
        self.click("button", "Solve")
        expect(self.page.get_by_text("Proven optimal")).to_be_visible()
