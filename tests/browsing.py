"""Using the page in a real browser, as a planner would."""

import zipfile

from playwright.sync_api import expect

PATIENCE_MS = 300_000
expect.set_options(timeout=PATIENCE_MS)
_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) {
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  }
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.body.dispatchEvent(drop);
}"""


def watched(browser, url):
    """A page, and what goes wrong on it. A request to anywhere else counts."""
    page, problems = browser.new_page(viewport={"width": 1280, "height": 720}), []
    own = url.partition("#")[0]
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: dialog.accept())
    page.on("request", lambda one: own not in one.url and problems.append(one.url))
    page.goto(url)
    rest(page)
    return page, problems


def rest(page):
    expect(page.locator("#status:not(:empty)")).to_have_count(0)


def control(page, name, role="button"):
    return page.get_by_role(role, name=name, exact=True).locator("visible=true").first


def press(page, name, role="button"):
    """By keyboard, and until the page is at rest again."""
    control(page, name, role).press("Enter")
    rest(page)


def choose(page, selector, *value, **by):
    page.select_option(selector, *value, **by)
    rest(page)


def reload(page):
    page.reload()
    rest(page)


def opened(browser, server, feed, demand=None):
    page, problems = watched(browser, server.url)
    page.locator("#upload [name=file]").set_input_files(feed)
    page.locator("#upload [name=demand]").set_input_files(demand or [])
    press(page, "Open")
    return page, problems


def drop(page, *paths):
    page.evaluate(_DROP, [[path.name, list(path.read_bytes())] for path in paths])
    rest(page)


def find(page, text):
    page.get_by_label("Find a line or station").fill(text)
    page.keyboard.press("Enter")
    rest(page)


def assume(page, values):
    """Fill fields of the Data tab by their names, and apply them."""
    press(page, "Data", "tab")
    page.locator("#settings details").evaluate_all("all => all.forEach(one => one.open = true)")
    for name, value in values.items():
        field = page.locator(f"#settings [name='{name}']")
        is_choice = field.evaluate("one => one.tagName") == "SELECT"
        (field.select_option if is_choice else field.fill)(value)
    press(page, "Apply settings")


def previewed(page):
    expect(page.locator("#preview .words:not(:empty, [aria-busy])")).to_be_attached()
    return page.text_content("#preview .words")


def downloaded(page, label, path):
    with page.expect_download() as download:
        press(page, f"Download {label}")
    download.value.save_as(path)
    return path


def feed_of(page, path):
    """The open variant's feed, saved at the path."""
    press(page, "Edits", "tab")
    return downloaded(page, "it alone", path)


def unzipped(path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder := path.with_suffix(""))
    return folder


def start_search(page, steps):
    press(page, "Search", "tab")
    page.get_by_label("Search steps").fill(str(steps))
    press(page, "Search")


def search(page, steps):
    """Search until it is over, and give the part of the page with the result."""
    before = page.locator(".search").count()
    start_search(page, steps)
    expect(page.locator(".search")).to_have_count(before + 1)
    result = page.locator(".search").first
    assert "failed" not in result.inner_text()
    return result


def take(page, *packages):
    press(page, "Search", "tab")
    for number, box in enumerate(page.locator(".search [open] .package input").all(), 1):
        box.set_checked(number in packages)
    press(page, "Take the ticked packages")


def variant_names(page):
    return page.locator("#variants option").all_inner_texts()


def edits(page):
    return page.locator("#edits li > span").all_text_contents()
