# shellcheck shell=bash
# The set-up that scripts/run and scripts/test share. Each step is quick when it has nothing to do.

root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
build=$root/build

build_packages=(
    ccache cmake g++ make ninja-build pkg-config
    libeigen3-dev libfftw3-dev liblapacke-dev libopenblas-dev
    python3-h5py python3-matplotlib python3-pyqt5 python3-pyqtgraph python3-scipy python3-tqdm
    fonts-dejavu-core gir1.2-gtk-3.0 # for the display and GNU Radio Companion
)
# A GNU Radio that the user built must not get a rival. gnuradio-dev brings Boost, VOLK, spdlog,
# pybind11 and Python's headers.
case $(command -v gnuradio-config-info || true) in
'' | /usr/bin/* | /bin/*) build_packages+=(gnuradio gnuradio-dev) ;;
esac

say() { printf '%s: %s\n' "$0" "$*" >&2; }
die() { say "error: $*"; exit 1; }

# install_packages PACKAGE...
install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "this is not Debian, so nothing is installed: docs/install.md lists what is needed"
        return
    fi
    local package present missing=() as_root=()
    present=$(dpkg-query --show --showformat '${Package} ${db:Status-Status}\n' "$@" 2>/dev/null || true)
    for package; do
        grep -qxF "$package installed" <<<"$present" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    local by_hand="as root, run: apt-get update && apt-get install ${missing[*]}"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "packages are missing and there is no sudo; $by_hand"
        as_root=(sudo)
    fi
    say "installing ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300)
    # One unreachable third-party source must not stop an install from Debian's own.
    "${apt[@]}" update || say "could not refresh every package list; trying with what there is"
    "${apt[@]}" install --yes --no-install-recommends --no-remove "${missing[@]}" ||
        die "the packages could not be installed; $by_hand"
}

# cached FOLDER VARIABLE: its value in the CMake cache
cached() { sed -n "s/^$2:[A-Z]*=//p" "$1/CMakeCache.txt"; }

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { printf '%s\n' "$output" >&2; return 1; }
}

# A compiler may take over a gigabyte, so memory limits the jobs as well as the cores do.
job_count() {
    awk -v cores="$(nproc)" '/^MemAvailable/ { n = int($2 / 1500000) }
        END { print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo
}

# The compiler cache lets the install tests, which build elsewhere, reuse these objects.
export CCACHE_BASEDIR=$root
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(job_count)}

# configure FOLDER [CMAKE OPTION...]
configure() {
    local folder=$1 options=("${@:2}")
    if [[ -f $folder/build.ninja || -f $folder/Makefile ]] &&
        [[ $(cached "$folder" CMAKE_HOME_DIRECTORY) -ef $root ]]; then
        return
    fi
    # What is left of a failed attempt, or from before the checkout was moved
    rm -rf "$folder/CMakeCache.txt" "$folder/CMakeFiles" "$folder/build.ninja" "$folder/Makefile"
    command -v ninja >/dev/null && options+=(-G Ninja)
    command -v ccache >/dev/null && options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    say "configuring ${folder#"$root"/}; the first build takes several minutes"
    quietly cmake -S "$root" -B "$folder" "${options[@]}" || die "CMake stopped: see above"
    # So that the usual `make` and `make install` work in this folder too
    [[ -f $folder/Makefile ]] || printf 'all:\n\t@ninja\n.DEFAULT:\n\t@ninja $@\n' >"$folder/Makefile"
}

# build_in FOLDER TARGET [CMAKE OPTION...]
build_in() {
    mkdir -p "$1" || die "cannot write to $1: use a checkout of your own"
    (
        flock 9 # several runs may start at once
        configure "$1" "${@:3}"
        cmake --build "$1" --target "$2" |
            { grep --line-buffered -vE '^ninja: no work|Re-checking globbed' || true; } ||
            die "the build failed: see above"
    ) 9<"$1"
}
