"""Opens a report offline, and reads what it shows."""

import contextlib

LAPTOP, PHONE = 1280, 360


@contextlib.contextmanager
def opened(browser, folder, width=LAPTOP, **settings):
    """On leaving, no visit may have asked for another file, logged an error or opened a dialog."""
    url, requests, trouble = (folder / "report.html").as_uri(), [], []
    with browser.new_context(viewport={"width": width, "height": 800}, offline=True, **settings) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        page.wait_for_selector("body.drawn")
        yield page
    assert trouble == []
    assert [each for each in requests if not each.startswith(("data:", "blob:"))] == [url]


def drawn(page):
    """The charts that hold a line, a bar or a heat map."""
    marks = page.locator(".chart:has(.js-line[d], .bars .point path[d], .hm image)")
    keys = {chart.get_attribute("id").removeprefix("chart-") for chart in marks.all()}
    assert len(keys) == page.locator(".chart").count()
    return keys


def cards(page):
    return dict(
        zip(*(page.locator(f".cards {part}").all_inner_texts() for part in ("dt", ".value")), strict=True)
    )


def figure(text):
    """The number that a cell or a card starts with."""
    return float(text.split()[0].replace(",", "").replace("−", "-").removesuffix("%"))


def figures(page, section, position=1):
    return {row[0]: figure(row[position]) for row in rows(page, section) if row[position].strip("–")}


def column(page, position):
    return page.locator(f"#building-table tbody tr > :nth-child({position})").all_text_contents()


def rows(page, section):
    return [row.locator("th, td").all_inner_texts() for row in page.locator(f"#{section} tbody tr").all()]


def traces(page, key):
    return {trace["name"]: trace for trace in page.evaluate(f"document.getElementById('chart-{key}').data")}


def assert_fits_a_phone(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    # A chart's box hides what overflows it, so the page's width alone would not tell.
    for picture in page.locator(".chart .main-svg").all():
        box = picture.bounding_box()
        assert PHONE / 2 < box["x"] + box["width"] <= PHONE
