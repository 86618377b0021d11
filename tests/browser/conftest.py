import shutil

import pytest
from support import required


@pytest.fixture(scope="module")
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    required(found, "no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
        flags = ["--disable-gpu", "--enable-unsafe-swiftshader", "--disable-quic", no_names]
        yield playwright.chromium.launch(executable_path=found, args=flags)
