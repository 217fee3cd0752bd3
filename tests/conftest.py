import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import wayside
from storage.store import open_store

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("WAYSIDE_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "cases").is_dir():
        # CI must not pass by skipping the real files.
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no reference data in {folder}; set WAYSIDE_SHARED")
    return folder


@pytest.fixture
def case(shared, tmp_path):
    """A writable site with the site file of one of the reference cases."""

    def copy(name):
        (tmp_path / name).mkdir(parents=True)
        shutil.copyfile(shared / "cases" / name / "site.toml", tmp_path / name / "site.toml")
        return wayside.open_site(tmp_path / name)

    return copy


@pytest.fixture
def truck_files(shared):
    files = sorted((shared / "data/nebraska-bdi").glob("STEEL_[25][50]MPH_*"))
    assert len(files) == 12
    return files


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    with open_store(tmp_path_factory.mktemp("empty")) as store:
        return store.folder


@pytest.fixture
def make_site(tmp_path, empty_store):
    """A site from the text of its site file. The same name again edits that site."""

    def make(text, name="site", with_store=True):
        if with_store and not (tmp_path / name).exists():
            shutil.copytree(empty_store, tmp_path / name / "store")  # far quicker than making one
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "site.toml").write_text(text, encoding="utf-8")
        return wayside.open_site(tmp_path / name)

    return make
