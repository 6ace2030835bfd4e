"""Each way to install, used from another folder with a clean environment.

Everything is built from a copy of the sources and installed below the tests' own folder, so a
developer's build and installation are never touched.
"""

import ast
import json
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from installing import (
    PYTHON,
    ROOT,
    SYSTEM_PATH,
    User,
    cached,
    copy_sources,
    files_below,
    make_venv,
    pip,
    run,
    tool_environment,
)

GNURADIO = Path(run([PYTHON, "-Ic", "import gnuradio; print(gnuradio.__path__[0])"]).stdout.strip())
HERE = Path(__file__).parent

pytestmark = [
    pytest.mark.timeout(3600),  # without a warm compiler cache, each build is a whole one
    pytest.mark.skipif(
        (GNURADIO / "csl" / "__init__.py").exists(),
        reason=f"the gr-csl in {GNURADIO} would be imported in place of the one under test",
    ),
]
needs_dpkg = pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs dpkg-dev")

LOADED_FILES = """
import json, numpy
from gnuradio import csl
for name in csl.__all__:
    getattr(csl, name)
libraries = {line.split(maxsplit=5)[5].strip() for line in open("/proc/self/maps") if "csl" in line}
print(json.dumps({"ours": [csl.__file__, *libraries], "numpy": numpy.__file__}))
"""


def compiler_settings(base, launcher="ccache"):
    """The main build's compiler, and its cache: ccache compares paths relative to `base`."""
    settings = {"CXX": cached("CMAKE_CXX_COMPILER")}
    if shutil.which("ccache"):
        settings |= {"CMAKE_CXX_COMPILER_LAUNCHER": launcher, "CCACHE_BASEDIR": base}
    return settings


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder of a plain `cmake .. && make`, run with the wrong Python first on PATH."""
    folder = tmp_path_factory.mktemp("made")
    build = copy_sources(folder / "gr-csl") / "build"
    build.mkdir()
    make_venv(folder / "wrong", "--without-pip")
    environment = tool_environment(
        PATH=f"{folder / 'wrong' / 'bin'}:{SYSTEM_PATH}",
        VIRTUAL_ENV=folder / "wrong",
        **compiler_settings(folder, HERE / "cached_compile.sh"),
    )

    def make(*arguments):
        return run(["make", "-j2", *arguments], cwd=build, env=environment)

    run(["cmake", ".."], cwd=build, env=environment)
    make()
    make.build = build
    return make


def install_to(made, prefix):
    run(["cmake", "--install", made.build, "--prefix", prefix], env=tool_environment())


@pytest.fixture(scope="module")
def deb(made):
    made("package")
    (package,) = made.build.glob("gr-csl_*.deb")
    return package


@pytest.fixture(scope="module")
def demo_reports(gr_csl, tmp_path_factory):
    scene = tmp_path_factory.mktemp("demo") / "demo.sigmf-meta"
    gr_csl("simulate", scene)
    return [json.loads(line) for line in gr_csl("sense", "--json", scene).stdout.splitlines()]


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.fixture
def check_works(user, demo_reports):
    def check(prefix):
        """Import, sense and compile a flowgraph, with nothing but what is below `prefix`."""
        loaded = json.loads(user.run(user.python, "-c", LOADED_FILES).stdout)
        assert any("libgnuradio-csl" in path for path in loaded["ours"])
        assert all(Path(path).is_relative_to(prefix) for path in loaded["ours"]), loaded
        assert Path(loaded["numpy"]).is_relative_to(GNURADIO.parent)

        program = prefix / "bin" / "gr_csl"
        user.run(program, "simulate", "demo.sigmf-meta")
        lines = user.run(program, "sense", "--json", "demo.sigmf-meta").stdout.splitlines()
        occupied = [json.loads(line)["occupied"] for line in lines]
        assert any(occupied)
        assert occupied == [report["occupied"] for report in demo_reports]

        user.run("grcc", "-o", ".", prefix / "share/gnuradio/examples/csl/four_blocks.grc")
        assert any("csl.somp_detector(" in file.read_text() for file in user.folder.glob("*.py"))
        assert re.search(r"^ok +GRC module", user.run(program, "doctor").stdout, re.M)

    return check


def follow_the_doctor(user, prefix):
    user.evaluate(user.run(prefix / "bin" / "gr_csl", "doctor", "--env").stdout)


def check_works_in_usr(user, check_works, stage, prefix):
    if user.see_as_usr(stage / "usr"):
        check_works(prefix)
        return
    # Failing that: the folders are ones that are searched anyway, and they work where they are.
    staged = stage / prefix.relative_to("/")
    (package,) = staged.glob("lib/*/*/gnuradio/csl")
    searched = user.run(PYTHON, "-c", "import site; print(*site.getsitepackages())").stdout.split()
    assert f"/{package.parents[1].relative_to(stage)}" in searched
    follow_the_doctor(user, staged)
    check_works(staged)


def test_default_prefix_needs_no_settings_and_no_ldconfig(made, user, check_works, tmp_path):
    made("install", f"DESTDIR={tmp_path / 'stage'}")
    check_works_in_usr(user, check_works, tmp_path / "stage", Path("/usr/local"))


def test_own_prefix_works_once_the_doctors_settings_are_made(made, user, check_works, tmp_path):
    prefix = tmp_path / "my radio's tools"
    install_to(made, prefix)
    assert user.run(prefix / "bin" / "gr_csl", "--version").stdout.startswith("gr-csl ")
    follow_the_doctor(user, prefix)
    check_works(prefix)


def test_python_finds_an_install_in_dot_local_by_itself(made, user):
    install_to(made, user.home / ".local")
    found = user.run(PYTHON, "-c", "from gnuradio import csl; print(csl.__file__)").stdout
    assert Path(found.strip()).is_relative_to(user.home / ".local")


def test_every_block_flowgraph_and_module_is_installed(made, tmp_path):
    install_to(made, tmp_path)
    installed = [path.name for path in files_below(tmp_path)]
    for pattern in ("grc/*.yml", "apps/*.grc", "include/**/*.h", "docs/*.md", "LICENSE"):
        assert {path.name for path in ROOT.glob(pattern)} <= set(installed)
    (package,) = tmp_path.glob("lib/*/*/gnuradio/csl")
    sources = ROOT / "python" / "csl"
    for path in files_below(sources):
        if not {"bindings", "__pycache__", "CMakeLists.txt"} & set(path.relative_to(sources).parts):
            assert (package / path.relative_to(sources)).is_file()
    assert not (package.parent / "__init__.py").exists(), "it would hide GNU Radio"


def test_uninstall_removes_ours_and_leaves_the_rest(made, user):
    prefix = user.home / ".local"
    others = [prefix / "bin" / "other", prefix / "share/gnuradio/grc/blocks/other.block.yml"]
    for other in others:
        other.parent.mkdir(parents=True)
        other.touch()
    install_to(made, prefix)
    user.run(prefix / "bin" / "gr_csl", "sense", "--help")
    assert any(prefix.rglob("*.pyc"))
    run(["cpack", "-G", "TGZ"], cwd=made.build)  # packing must not disturb the record
    made("uninstall")
    assert files_below(prefix) == others
    assert not [path for path in prefix.rglob("*") if "csl" in path.name]


def test_another_cpp_module_links_the_cmake_package(made, user, tmp_path):
    install_to(made, tmp_path / "prefix")
    user.run("cmake", "-S", HERE / "consumer", "-B", ".", f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix")
    user.run("cmake", "--build", ".")
    assert user.run("./consumer").stdout.splitlines()[-1] == "3 128"


def test_default_build_asks_for_no_particular_processor(made):
    commands = json.loads((made.build / "compile_commands.json").read_text())
    assert commands
    for entry in commands:
        assert not re.search(r" -m(arch|cpu|avx|sse|fma|fpu|bmi|f16c)", entry["command"])


@needs_dpkg
def test_deb_needs_no_settings(deb, user, check_works, tmp_path):
    run(["dpkg-deb", "--extract", deb, tmp_path / "stage"])
    assert [path.name for path in (tmp_path / "stage").iterdir()] == ["usr"]
    assert not (tmp_path / "stage/usr/local").exists()
    check_works_in_usr(user, check_works, tmp_path / "stage", Path("/usr"))


@needs_dpkg
def test_deb_depends_on_all_that_it_loads(deb, tmp_path):
    run(["dpkg-deb", "--extract", deb, tmp_path])
    needed = set()
    for binary in tmp_path.rglob("*.so"):
        resolved = dict(re.findall(r"(\S+) => (/\S+)", run(["ldd", binary]).stdout))
        for name in re.findall(r"NEEDED +(lib\S+)", run(["objdump", "-p", binary]).stdout):
            if not name.startswith("libgnuradio-csl"):
                needed.add(Path(resolved[name]).resolve())
    optional = {"dask", "distributed", "h5py"}
    modules = imported_modules(tmp_path) - sys.stdlib_module_names - optional
    assert "numpy" in modules
    needed |= {GNURADIO.parent / module for module in modules}

    depends = package_names(run(["dpkg-deb", "--field", deb, "Depends"]).stdout)
    for path in needed:
        # dpkg may know a file in /usr/lib as being in /lib.
        found = run(["dpkg-query", "--search", f"*{str(path).removeprefix('/usr')}"]).stdout
        owners = re.findall(r"([\w.+-]+)(?::\w+)?(?:,|: )", found)
        provided = run(["dpkg-query", "--show", "--showformat=${Provides}, ", *owners]).stdout
        # libopenblas0 stands for whichever of its flavours is installed.
        flavourless = {re.sub(r"(?<=blas0)-\w+", "", owner) for owner in owners}
        assert depends & {*owners, *flavourless, *package_names(provided)}, path
    python_packages = {name for name in depends if name.startswith("python3-")}
    assert python_packages <= {f"python3-{module.lower()}" for module in modules}
    run(["apt-get", "--simulate", "--no-remove", "install", deb])


def package_names(field):
    return set(re.findall(r"(?:^|[,|] )([\w.+-]+)", field))


def imported_modules(folder):
    names = set()
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                names.add(node.module)
    return {name.partition(".")[0] for name in names}


def pip_settings(folder):
    # The build folder is named only so that the compiler cache is hit.
    return {"TMPDIR": folder, "SKBUILD_BUILD_DIR": "build", **compiler_settings(folder)}


def check_venv_works_and_uninstalls(user, check_works, python):
    venv = python.parents[1]
    user.python = python
    user.run(python, "-c", "from gnuradio import csl")
    follow_the_doctor(user, venv)
    check_works(venv)
    pip(python, "uninstall", "--yes", "gr-csl")
    assert not [path for path in files_below(venv) if "csl" in str(path.relative_to(venv))]


def test_wheel_installs_in_a_venv_and_leaves_numpy_alone(user, check_works, tmp_path):
    python = make_venv(tmp_path / "venv", "--system-site-packages")
    sources = copy_sources(tmp_path / "gr-csl")
    pip(python, "wheel", "--no-deps", "-w", tmp_path, sources, **pip_settings(tmp_path))
    shutil.rmtree(sources)
    (wheel,) = tmp_path.glob("gr_csl-*.whl")
    assert "gnuradio/__init__.py" not in zipfile.ZipFile(wheel).namelist()

    pip(python, "install", "--upgrade", "--upgrade-strategy=eager", wheel)
    check_venv_works_and_uninstalls(user, check_works, python)


def test_pip_installs_from_a_git_url(user, check_works, tmp_path):
    python = make_venv(tmp_path / "venv", "--system-site-packages")
    repository = copy_sources(tmp_path / "gr-csl")
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--message", "Sources"]):
        user.run(*git, *step)
    pip(python, "install", f"git+{repository.as_uri()}", **pip_settings(tmp_path))
    check_venv_works_and_uninstalls(user, check_works, python)
