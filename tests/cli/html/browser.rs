//! The HTML report as a person uses it, in headless Chromium.

use serde_json::json;

use super::chromium::Browser;
use super::{CONSTANT, MARKUP, all_pages, class, hostile_class};
use crate::grading::{SUM, SUM_SPEC};
use crate::support::Project;

const NAMES: &str = "#table tbody th";
const NO_ERRORS: [&str; 0] = [];

fn front_page(project: &Project) -> Browser {
    let mut browser = Browser::start();
    browser.open(&project.path("out/report.html"));
    browser
}

#[test]
#[ignore = "needs chromium"]
fn the_table_sorts_searches_and_filters() {
    let project = class();
    project.write("class/Zoë.zip", "PK\x03\x04 cut short").grade();
    let mut browser = front_page(&project);
    assert_eq!(browser.texts(NAMES), "broken, constant, copy, crash, right, Zoë");
    browser.click("th.total");
    assert_eq!(browser.texts("td.total"), "10, 10, 30, 30, 70, ?");
    browser.click("th.total");
    assert_eq!(browser.texts(NAMES), "right, constant, copy, broken, crash, Zoë");
    assert_eq!(browser.texts("[aria-sort=descending]"), "Totalof 70");

    browser.press("/ z o e");
    assert_eq!([browser.texts(NAMES), browser.texts("#shown")], ["Zoë", "1 of 6"]);
    browser.press("x");
    assert_eq!(browser.texts("#nobody"), "Nobody matches.");
    browser.click("#tests [data-show=t1]");
    assert_eq!(browser.texts(NAMES), "broken, crash");
    browser.click(".histogram [data-show=b4]");
    assert_eq!(browser.texts(NAMES), "constant, copy");
    browser.load(|browser| drop(browser.call("Page.reload", json!({}))));
    assert_eq!(browser.texts(NAMES), "constant, copy");
    assert_eq!(browser.errors(), NO_ERRORS);
}

#[test]
#[ignore = "needs chromium"]
fn the_keyboard_is_enough() {
    let project = class();
    let mut browser = front_page(&project);
    let focused = |browser: &mut Browser| browser.eval("document.activeElement.textContent");
    browser.press("/ Tab Enter");
    assert_eq!(browser.texts(NAMES), "right, crash, copy, constant, broken");
    browser.press("Tab Tab Tab Tab Tab");
    assert_eq!(focused(&mut browser), "right");
    browser.press("Tab");
    assert_eq!(browser.eval("document.activeElement.closest('section').id"), "groups");
    browser.press("/ c o ArrowDown ArrowDown");
    assert_eq!(focused(&mut browser), "constant");
    for (key, heading) in [("Enter", "constant"), ("n", "copy"), ("p", "constant"), ("c", "lab")] {
        browser.load(|browser| browser.press(key));
        assert_eq!(browser.texts("h1"), heading);
    }
    assert_eq!(browser.errors(), NO_ERRORS);
}

#[test]
#[ignore = "needs chromium"]
fn hostile_text_stays_text_and_nothing_is_fetched_from_elsewhere() {
    let project = hostile_class();
    let mut browser = Browser::start();
    for page in all_pages(&project) {
        browser.open(&project.path("out").join(&page));
        let planted = "document.querySelectorAll('img, .planted, [onerror], body script').length";
        assert_eq!(browser.eval(planted), 0, "{page}");
        assert!(!browser.texts("footer").is_empty(), "{page} is cut short");
    }
    assert!(browser.texts(NAMES).contains(MARKUP));
    browser.load(|browser| browser.click("#table tbody th a"));
    assert_eq!(browser.texts("h1"), MARKUP);
    assert_eq!(browser.texts(".file .name"), format!("main.c, {MARKUP}.h"));
    assert!(browser.texts(".diff").contains("</title><script>alert(1)</script>"));
    let source = "[...f1.querySelectorAll('li > code')].map(e => e.textContent + '\\n').join('')";
    assert_eq!(browser.eval(source), project.read(&format!("class/{MARKUP}/main.c")));
    assert!(browser.texts("#f1 .string").contains("<script>"));

    let folder = format!("file://{}/report", project.path("out").display());
    let requests = browser.requests();
    assert!(
        requests.len() > 10 && requests.iter().all(|url| url.starts_with(&folder)),
        "{requests:?}"
    );
    assert_eq!(browser.errors(), NO_ERRORS);
}

#[test]
#[ignore = "needs chromium"]
fn the_policy_stops_a_script_even_if_one_got_into_a_page() {
    let project = class();
    project.edit("out/report.html", "<footer>", "<script>document.title = 'ran'</script><footer>");
    let mut browser = front_page(&project);
    assert_eq!(browser.eval("document.title"), "lab");
    assert!(browser.errors().concat().contains("Content Security Policy"));
}

#[test]
#[ignore = "needs chromium"]
fn pages_fit_a_phone_follow_the_theme_and_print_in_light() {
    let project = hostile_class();
    let mut browser = Browser::start();
    let phone = json!({ "width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false });
    browser.call("Emulation.setDeviceMetricsOverride", phone);
    for page in all_pages(&project) {
        browser.open(&project.path("out").join(&page));
        let excess = "document.documentElement.scrollWidth - document.documentElement.clientWidth";
        assert_eq!(browser.eval(excess), 0, "{page}");
    }
    let mut ink = |media: &str, theme: &str| {
        let features = json!([{ "name": "prefers-color-scheme", "value": theme }]);
        browser.call("Emulation.setEmulatedMedia", json!({ "media": media, "features": features }));
        browser.eval("getComputedStyle(document.body).color")
    };
    assert_ne!(ink("screen", "dark"), ink("screen", "light"));
    assert_eq!(ink("print", "dark"), ink("screen", "light"));
}

#[test]
#[ignore = "needs chromium"]
fn folded_parts_open_for_a_link_and_for_printing() {
    let project = class();
    let mut browser = Browser::start();
    browser.open(&project.path("out/report/constant.html"));
    browser.click("#f1 summary");
    assert_eq!(browser.texts(".found > code"), "");
    browser.eval("addEventListener('beforeprint', () => { window.wasOpen = f1.open; })");
    browser.call("Page.printToPDF", json!({}));
    assert_eq!(browser.eval("[wasOpen, f1.open]"), json!([true, false]));
    browser.click("a.place");
    assert_eq!(browser.texts(".found > code"), CONSTANT);
}

#[test]
#[ignore = "needs chromium"]
fn a_thousand_students_sort_and_search() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    for n in 1..=1000 {
        project.student(&format!("s{n}"), if n % 250 == 0 { CONSTANT } else { SUM });
    }
    project.grade();
    let mut browser = front_page(&project);
    assert!(browser.texts(NAMES).starts_with("s1, s2, s3, "));
    browser.click("th.total");
    assert_eq!(browser.texts("#table tbody tr:nth-child(-n + 4) td.total"), "30, 30, 30, 30");
    browser.press("/ s 9 9 9");
    assert_eq!(browser.texts("#shown"), "1 of 1000");
    browser.load(|browser| browser.press("Enter"));
    assert_eq!(browser.texts("h1"), "s999");
    assert_eq!(browser.errors(), NO_ERRORS);
}
