"""What the released page stored, as a file or in the browser, opens whole."""

import base64
import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

FOLDER = Path(__file__).with_name("projects")
SAVED = (FOLDER / "saved_1397440.json").read_text()

STORE = """async ({database, version, store, keyPath, indexes, records}) => {
  const bytes = ({base64}) => Uint8Array.from(atob(base64), letter => letter.charCodeAt(0));
  const revived = (_, value) => (value?.$type === "Uint8Array" ? bytes(value) : value);
  const opening = indexedDB.open(database, version);
  opening.onupgradeneeded = () => {
    const made = opening.result.createObjectStore(store, {keyPath});
    for (const index of indexes) made.createIndex(index, index);
  };
  await new Promise(resolve => (opening.onsuccess = resolve));
  const writing = opening.result.transaction(store, "readwrite");
  writing.objectStore(store).clear();
  for (const {value} of records) writing.objectStore(store).put(JSON.parse(JSON.stringify(value), revived));
  await new Promise(resolve => (writing.oncomplete = resolve));
}"""


def open_file(user, text=SAVED):
    user.drop("Open", "project.fluxdesign.json", text)
    expect(user.page.locator("#workspace")).to_be_visible()
    user.settle()


def open_autosave(user):
    stored = json.loads((FOLDER / "autosaved_1397440.json").read_text())
    expect(user.page.locator("#saving")).to_have_attribute("data-state", "saved")
    user.page.evaluate(STORE, stored["indexedDB"][0])
    user.page.evaluate("slot => sessionStorage.setItem('slot', slot)", stored["sessionStorage"]["slot"])
    user.page.reload()
    user.settle()


@pytest.mark.parametrize("open_project", [open_file, open_autosave])
def test_a_released_project_has_its_total_and_its_plan(user, open_project):
    open_project(user)
    assert (user.title, user.score("total")) == ("The site's total", "378 g/h")
    assert user.interval("total") == [338, 431]
    assert not user.text(".note.question, .note.error")

    user.press("Field kit")
    saved = json.loads(SAVED)
    results = base64.b64decode(saved["uploads"][saved["project"]["work"]["site"]["files"]["results"]["id"]])
    filled = [line.split(",") for line in results.decode().splitlines()[1:]]
    assert [row[:3] for row in user.rows("stops")] == [
        [name, f"{float(east):.6f}", f"{float(north):.6f}"] for name, _, east, north, *_ in filled
    ]
    user.press("Plan")
    assert user.number("count") == len(user.places()) == 88
