"""The page in Chromium."""

import base64
import re
from itertools import product

from support.hostile import LABELS

SHARE = ".explorer tbody tr:nth-child(2) td"


def choose(browser, **options):
    for name, option in options.items():
        browser.choose(f"select[name={name}]", option)


def test_the_controls_reach_each_cell(browser, page):
    browser.open(page())
    names = browser.run("[...document.querySelectorAll('.explorer select')].map(s => s.name)")
    assert names == ["spec", "marginal", "fp", "vsl", "scale"]
    assert browser.texts(SHARE) == ["14.0%", "83.7%\nTable 4"]
    shown = browser.texts("h4")
    fits = [("published", 10), ("corrected", 0), ("corrected", 10)]
    for (spec, marginal), fp, vsl in product(fits, (3, 4), (500_000, 1_000_000)):
        choose(browser, spec=spec, marginal=f"{marginal}%", fp=f"{fp}%", vsl=f"${vsl:,}")
        own = marginal + fp + vsl / 1e5 + 50 * (spec == "published")
        paper = {3: "67.2%\nTable 4", 4: "83.7%\nTable 4"}[fp] if vsl == 1e6 else "none quoted"
        assert browser.texts(SHARE) == [f"{own:.1f}%", paper]
        verdict = ["weak", "Doubtful."] if spec == "published" else ["ok", ""]
        assert browser.texts(".verdict .status, .reason") == verdict
        assert browser.texts("h4") == shown
    assert not browser.complaints


def test_a_cell_that_is_not_computable_gives_its_reason_and_no_figure(browser, page):
    browser.open(page())
    choose(browser, scale="0.25")
    assert browser.texts(".verdict .status, .reason") == ["not computable", " ".join(LABELS)]
    assert browser.texts(SHARE)[0] == "–" and browser.texts(".sentence") == [""]


def test_a_combination_that_was_not_computed_says_what_moved(browser, page):
    browser.open(page())
    choose(browser, spec="published")
    assert browser.texts(".moved") == [
        "Each spec starts at its own share. Marginal share is now 10%."
    ]
    assert browser.texts(SHARE)[0] == "74.0%"
    choose(browser, fp="3%")
    assert browser.texts(".moved") == []
    choose(browser, spec="corrected")
    assert browser.texts(".moved") == [
        "Each spec starts at its own share. Marginal share is now 0%."
    ]
    choose(browser, spec="published", marginal="0%")
    assert "That combination was not computed" in browser.texts(".moved")[0]


def test_the_paper_stands_beside_each_spec(browser, page):
    browser.open(page())
    labels, cells = (browser.texts(f"#testing-paper tbody {tag}") for tag in ("th", "td"))
    rows = {label: cells[3 * n : 3 * n + 3] for n, label in enumerate(labels)}
    assert rows["Mean threshold τ"] == ["10.0%", "20.0%", "5.6%\ntext"]
    assert rows["Cost of overtesting"][:2] == ["$100", "$200"]
    assert rows["Cost of misweighting, cross-validated"][0] == "−$40"
    heads = [text.split("\n")[0] for text in browser.texts("#testing-paper thead th")]
    assert heads == ["Result", "Your data", "Your data", "Published paper"]


def test_the_paper_is_not_quoted_in_a_cell_with_another_calibration(browser, page):
    browser.open(page(calibration={"harm_share": 0.002}))
    assert browser.texts(SHARE) == ["14.0%", "none quoted"]
    assert "differ from the paper's" in browser.texts("#testing-paper")[0]


def test_labels_are_text_and_nothing_is_fetched(browser, page):
    # The page's own policy must not be what saves it.
    browser.call("Page.setBypassCSP", enabled=True)
    path = page(words={"doctor": LABELS[0], "test": LABELS[1]})
    browser.open(path)
    browser.call("Page.setBypassCSP", enabled=False)
    found = browser.run("[window.hacked, document.scripts.length, document.images.length]")
    assert found == [None, 2, 0]
    assert browser.texts("h2") == LABELS[:1]
    assert browser.texts(".summary ul:first-of-type li") == LABELS
    assert browser.texts("#testing-exhibits td") == LABELS
    assert browser.texts("#testing-exhibits .note")[1:-1] == LABELS
    assert LABELS[0] in browser.texts(".sentence")[0]
    assert browser.requests == [path.as_uri()] and not browser.complaints


def test_a_phone_needs_no_sideways_scrolling(browser, page):
    browser.open(page(words={"test": LABELS[-1]}), width=320)
    assert browser.run("document.documentElement.scrollWidth") == 320


def test_without_scripts_the_baseline_and_every_spec_show(browser, page):
    browser.call("Emulation.setScriptExecutionDisabled", value=True)
    browser.open(page())
    browser.call("Emulation.setScriptExecutionDisabled", value=False)
    assert browser.texts(SHARE)[0] == "14.0%"
    assert browser.texts("h4") == ["Spec: published", "Spec: corrected"]


def test_the_first_screen_gives_plain_answers_and_one_figure(browser, whole_run):
    browser.open(whole_run / "results/index.html", width=1280, height=800)
    assert browser.run("document.querySelector('.first').getBoundingClientRect().bottom") < 800
    first = browser.texts(".first")[0]
    assert browser.texts(".first h3")[:3] == [
        "What would testing less save, and what would it miss?",
        "What do heavy testers' extra tests find?",
        "Do doctors overtest?",
    ]
    assert browser.run("document.querySelector('.first').querySelectorAll('svg').length") == 1
    assert not re.search("[α-ωΔ]|corrected|normal|published|[Ss]pec", first)
    browser.open(whole_run / "results/index.html", width=320)
    assert browser.run("document.documentElement.scrollWidth") == 320


def shown(browser):
    menus = browser.run("[...document.querySelectorAll('#testing select')].map(s => s.value)")
    return menus, browser.texts("#testing h4"), browser.texts(SHARE)


def test_a_link_opens_its_exhibit_with_its_spec_and_the_explorers_choices(browser, page):
    browser.open(path := page())
    choose(browser, fp="3%", vsl="$500,000")
    browser.choose("select.spec", "published")
    link, before = (
        browser.run("document.querySelector('[data-spec=published] .link').hash"),
        shown(browser),
    )
    browser.open(path, fragment=link)
    assert shown(browser) == before and before[1] == ["Spec: published"]
    exhibit = f"document.getElementById('{link[1:].partition('?')[0]}')"
    assert browser.run(
        f"{exhibit}.checkVisibility() && {exhibit}.getBoundingClientRect().top < innerHeight"
    )
    assert not browser.complaints


def test_after_back_the_menus_agree_with_what_is_shown(browser, page):
    browser.open(page())
    states = [shown(browser)]
    for selector, option in [
        ("select[name=fp]", "3%"),
        ("select.spec", "published"),
        ("select[name=spec]", "published"),
    ]:
        browser.choose(selector, option)
        states.append(shown(browser))
    assert len(set(map(str, states))) == 4
    for state in states[-2::-1]:
        browser.back()
        assert shown(browser) == state


def test_each_exhibit_is_listed_and_can_be_saved(browser, whole_run):
    browser.open(whole_run / "results/index.html", width=375)
    ids = browser.run("[...document.querySelectorAll('.exhibit')].map(e => e.id)")
    listed = browser.run("[...document.querySelectorAll('.index a')].map(a => a.dataset.id)")
    assert sorted(listed) == sorted(set(ids)) == sorted(ids)
    figure = "document.getElementById('testing/figure2.figure')"
    saved = browser.run(f"[...{figure}.querySelectorAll('a[download]')].map(a => a.href)")
    for address, kind in zip(saved, ("csv", "png"), strict=True):
        assert (
            base64.b64decode(address.partition(",")[2])
            == (whole_run / f"results/testing/figure2.{kind}").read_bytes()
        )
    assert browser.run("""{
        const table = document.getElementById('testing/evidence/tradeoff.table');
        const box = table.querySelector('.scroll');
        const label = box.querySelector('tbody th:not([colspan])');
        const left = label.getBoundingClientRect().left;
        box.scrollLeft = 200;
        box.scrollLeft > 0 && label.getBoundingClientRect().left === left
    }""")
