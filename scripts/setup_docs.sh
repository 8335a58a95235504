#!/usr/bin/env bash
# Install what `make docs` needs and does not find: Sphinx, MyST and the Furo theme.
# They come from the same source as the rest of .venv, which setup.sh has made.
set -euo pipefail
cd "$(dirname "$0")/.."

DEBIAN_PACKAGES=(python3-sphinx python3-myst-parser furo)

# How many seconds to wait for another apt to finish installing.
APT_PATIENCE=900

say() { echo "docs: $*" >&2; }

has_tools() { .venv/bin/python -c 'import furo, myst_parser, sphinx' 2>/dev/null; }

# setup.sh lets .venv see Debian's packages only where PyPI does not answer.
uses_debian() { grep -q '^include-system-site-packages = true' .venv/pyvenv.cfg; }

from_debian() {
  local as_root=()
  say "will install from apt: ${DEBIAN_PACKAGES[*]}"
  if [ "$(id -u)" -ne 0 ]; then
    as_root=(sudo)
    if ! { sudo -n true 2>/dev/null || { [ -t 0 ] && sudo -v; }; }; then
      say "that takes root. Ask for: apt-get install ${DEBIAN_PACKAGES[*]}"
      return 1
    fi
  fi
  "${as_root[@]}" apt-get update -qq || say "apt will use the lists that it has."
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -o DPkg::Lock::Timeout=$APT_PATIENCE install -y -qq \
    --no-install-recommends "${DEBIAN_PACKAGES[@]}" >/dev/null
}

from_pypi() {
  say "will install from PyPI into .venv: the docs extra of pyproject.toml"
  .venv/bin/python -m pip install -q -e '.[docs]'
}

if [ ! -x .venv/bin/python ]; then
  say "there is no .venv. Run 'make setup' first."
  exit 1
fi
if has_tools; then
  exit 0
fi
if uses_debian; then
  from_debian
else
  from_pypi
fi
