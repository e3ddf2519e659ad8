"""The self-contained wheel. These need nothing but rblo and pytest."""

import importlib.metadata
import os
import re
import sys
from pathlib import Path

import pytest

from support import PACKAGE, command, python

CARRIED = PACKAGE.with_name("rblo.libs")
SYSTEM = r"ld-linux.*|lib(c|m|dl|pthread|z|gcc_s)\.so.*"
COMMAND = Path(sys.executable).with_name("rblo")

pytestmark = pytest.mark.skipif(
    not CARRIED.exists(), reason="rblo was not installed from make_wheel.py's wheel"
)


def foreign_libraries(*files):
    listing = command("ldd", *files).stdout
    assert "not found" not in listing
    paths = {Path(path).resolve() for path in re.findall(r"=> (.*) \(0x", listing)}
    return [
        path for path in paths if PACKAGE.parent not in path.parents and not re.fullmatch(SYSTEM, path.name)
    ]


def test_it_links_only_the_c_library_and_its_own():
    files = [*PACKAGE.rglob("*.so"), PACKAGE / "prefix/bin/rblo"]
    assert len(files) > 30
    assert foreign_libraries(*files) == []


def test_every_bundled_library_has_its_licence_notices():
    (index,) = (file.locate() for file in importlib.metadata.files("rblo") if file.name == "INDEX.txt")
    folders = dict(line.split("\t")[:2] for line in index.read_text().splitlines() if "\t" in line)
    assert sorted(folders) == sorted(os.listdir(CARRIED))
    for library, folder in folders.items():
        texts = {path.name: path.read_text(errors="replace") for path in (index.parent / folder).iterdir()}
        cited = re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", " ".join(texts.values()))
        assert {Path(path).name for path in cited if Path(path).exists()} <= set(texts), library
        own = [text for name, text in texts.items() if not Path("/usr/share/common-licenses", name).exists()]
        assert "copyright" in " ".join(own).lower(), library


def test_it_maps_no_blas_of_the_system_and_no_optional_package():
    done = python("""
        import sys
        sys.modules.update(dict.fromkeys(["torch", "jax", "scipy", "pandas", "sklearn", "matplotlib"]))
        import rblo
        rblo.solve("similarity", upper={"steps": 1})
        print(open("/proc/self/maps").read())
    """)
    mapped = {Path(path) for path in re.findall(r"/\S*(?:blas|lapack|gfortran|yaml|jansson)\S*", done.stdout)}
    assert CARRIED in {path.parent for path in mapped}
    assert all(PACKAGE.parent in path.parents for path in mapped)


def test_the_program_runs_with_nothing_on_the_path():
    assert "\nconverged: " in command(COMMAND, "run", "latitude", env={"PATH": ""}).stdout
    command(COMMAND, "sweep", "ignored-block", "seeds=1", "upper.steps=2", "--out", "table", env={"PATH": ""})
    assert Path("table/report/index.html").exists()


def test_a_new_plugin_builds_against_it():
    """pkg-config is shown no other package, as on a machine without OpenBLAS."""
    command(COMMAND, "new", "retraction", "mine", "--manifold", "spd")
    command("meson", "setup", "mine/build", "mine", env={**os.environ, "PKG_CONFIG_LIBDIR": ""})
    command("meson", "compile", "-C", "mine/build")
    assert "openblas" in command("ldd", "mine/build/retraction.so").stdout
    assert foreign_libraries("mine/build/retraction.so") == []
    python(
        "import rblo; assert rblo.check('retraction', 'mine')", env={**os.environ, "RBLO_PLUGIN_PATH": "mine"}
    )
