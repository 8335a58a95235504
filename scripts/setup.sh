#!/usr/bin/env bash
# Install what cmmc-r needs and does not find: R, spatstat, GET, codetools, lintr and .venv.
set -euo pipefail
cd "$(dirname "$0")/.."

SPATSTAT=(spatstat.geom spatstat.random spatstat.explore spatstat.model spatstat.data)
# Debian's builds of what spatstat and GET depend on save many minutes of compiling.
R_PREBUILT=(r-cran-{ggplot2,gridextra,viridislite,cluster,deldir,polyclip,goftest}
  r-cran-{abind,tensor,matrix,mgcv,nlme,rpart,codetools,survival})
DEBIAN_PYTHON=(python3-{venv,setuptools,wheel,build,rpy2,numpy,scipy,pandas,matplotlib}
  python3-{click,cloudpickle,jinja2,joblib,openpyxl,psutil,shapely,tqdm,distributed}
  python3-{anndata,geopandas,pil}
  python3-{numba,pytest,pytest-xdist,hypothesis,mypy,flake8} black)

say() { echo "setup: $*" >&2; }
have() { command -v "$1" >/dev/null 2>&1; }

# How many seconds to wait for another apt, which often runs on a new machine.
APT_PATIENCE=900

# apt can wait for dpkg's lock, but not for that of its package lists.
update_lists() {
  local deadline=$((SECONDS + APT_PATIENCE)) output
  until output=$("$@" env LC_ALL=C apt-get update -qq 2>&1); do
    if [[ $output != *"Could not get lock"* ]] || [ $SECONDS -ge $deadline ]; then
      echo "$output" >&2
      return 1
    fi
    say "apt is busy; waiting for it."
    sleep 5
  done
}

# Install those of the packages that are missing. Fails, naming them, if it cannot.
apt_install() {
  local missing=() package as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! have apt-get; then
    say "there is no apt here. Install your system's equivalents of: ${missing[*]}"
    return 1
  fi
  say "will install from apt: ${missing[*]}"
  if [ "$(id -u)" -ne 0 ]; then
    as_root=(sudo)
    if ! have sudo || ! { sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; }; }; then
      say "that takes root. Ask for: apt-get install ${missing[*]}"
      return 1
    fi
  fi
  if [ -z "${apt_updated:-}" ]; then
    update_lists "${as_root[@]}" || true
    apt_updated=yes
  fi
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -o DPkg::Lock::Timeout=$APT_PATIENCE install -y -qq \
    --no-install-recommends "${missing[@]}" >/dev/null
}

r_has() {
  Rscript -e 'found <- vapply(commandArgs(TRUE), function(p) system.file(package = p), "")
    quit(status = !all(nzchar(found)))' "$@"
}

from_cran() {
  say "will install from CRAN into your R library, where missing: $*"
  Rscript r_scripts/install.R "$@"
}

set_up_r() {
  have Rscript || apt_install r-base-core r-base-dev
  if ! r_has "${SPATSTAT[@]}" GET; then
    if ! { have make && have gcc && have g++ && have gfortran; }; then
      apt_install r-base-dev || true
    fi
    # Debian's builds suit Debian's R only.
    if have apt-get && [ "$(R RHOME)" = /usr/lib/R ]; then
      apt_install "${R_PREBUILT[@]}" || say "CRAN will supply these instead."
    fi
    from_cran "${SPATSTAT[@]}" GET || true
    r_has "${SPATSTAT[@]}" || apt_install r-cran-spatstat r-cran-randomfields
    r_has GET || say "GET is missing, so curves are ranked natively. To try again:" \
      ".venv/bin/cmmc-r install-r-packages"
  fi
  # The R package cmmcr imports codetools, and R CMD check needs it too.
  r_has codetools || { apt_install r-cran-codetools && r_has codetools; } ||
    from_cran codetools
  r_has lintr || { apt_install r-cran-lintr && r_has lintr; } || from_cran lintr ||
    say "lintr is missing; only 'make test' needs it."
}

pypi_answers() {
  local scratch status=0
  scratch=$(mktemp -d)
  .venv/bin/python -m pip download -q --no-deps --retries 1 --timeout 15 \
    -d "$scratch" click >/dev/null 2>&1 || status=1
  rm -rf "$scratch"
  return $status
}

new_venv() {
  local python
  for python in "${PYTHON:-python3}" /usr/bin/python3; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null &&
      "$python" -m venv --clear .venv >/dev/null 2>&1 && return 0
  done
  return 1
}

set_up_python() {
  new_venv || { apt_install python3-venv && new_venv; } ||
    { say "Python 3.10 or later is needed, with its venv module." && exit 1; }
  if pypi_answers; then
    # The newest rpy2 needs R 4.5.
    local rpy2=rpy2
    Rscript -e 'quit(status = getRversion() < "4.5")' || rpy2='rpy2==3.5.17'
    say "will install from PyPI into .venv: $rpy2 and the packages of pyproject.toml"
    # rpy2's ABI mode needs no compiler and no headers.
    .venv/bin/python -m pip install -q "$rpy2" ||
      RPY2_CFFI_MODE=ABI .venv/bin/python -m pip install -q "$rpy2"
    .venv/bin/python -m pip install -q "$rpy2" -e '.[dev,dask,anndata,geo,parquet]'
  else
    say "PyPI does not answer, so .venv will use Debian's Python packages."
    apt_install "${DEBIAN_PYTHON[@]}"
    /usr/bin/python3 -m venv --clear --system-site-packages .venv
    .venv/bin/python -m pip install -q --no-index --no-deps --no-build-isolation -e .
  fi
}

state() { { pwd && R --version && cat pyproject.toml scripts/setup.sh; } 2>&1 | cksum; }

if have Rscript && [ "$(cat .venv/ready 2>/dev/null)" = "$(state)" ] &&
  r_has "${SPATSTAT[@]}"; then
  exit 0
fi
set_up_r
set_up_python
.venv/bin/cmmc-r doctor
state >.venv/ready
