#!/usr/bin/env bash
# Installs the programs that the tests start, if they are missing. The dev extra brings the others
# (kubectl, hadolint, nats-server): Debian's kubectl is too old for these manifests.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
need() { command -v "$1" >/dev/null || missing+=("$2"); }
has_cjk_font() { command -v fc-list >/dev/null && [[ -n $(fc-list :lang=zh) ]]; }

give_up() {
  echo "The tests need these Debian packages, or your system's equivalents: ${missing[*]}" >&2
  echo "$1 Install them, then run the tests again." >&2
  exit 1
}

install_missing() {
  command -v apt-get >/dev/null || give_up "This system has no apt-get."
  local as_root=()
  if ((EUID != 0)); then
    sudo --non-interactive true 2>/dev/null || give_up "That takes root, and sudo is missing or asks for a password."
    as_root=(sudo)
  fi
  echo "Installing for the tests: ${missing[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  # One unreachable source fails the update, though the others may have all that is needed.
  "${apt[@]}" update || echo "Some package lists could not be updated; trying with those at hand." >&2
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null || give_up "apt-get could not install them."
  # The package starts a Prometheus that listens on every interface. The tests start their own.
  if [[ " ${missing[*]} " == *" prometheus "* && -d /run/systemd/system ]]; then
    "${as_root[@]}" systemctl disable --now prometheus || echo "Could not stop the prometheus service." >&2
  fi
}

need prometheus prometheus
# Debian 12 has promtool in the package prometheus; later releases have a package for it.
if grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release; then need promtool prometheus; else need promtool promtool; fi
need chromium chromium
need node nodejs
need npm npm
has_cjk_font || missing+=(fontconfig fonts-noto-cjk)
((${#missing[@]} == 0)) || install_missing

# The jobs are also tested on Debian 12's old nats-server. It is only unpacked: installing it would start a service.
if grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release && [[ -d .venv && ! -d .venv/old-nats ]]; then
  download=$(mktemp -d)
  (cd "$download" && apt-get -qq download nats-server 2>/dev/null) && dpkg-deb --extract "$download"/*.deb .venv/old-nats ||
    echo "Could not fetch Debian's nats-server; the tests that need it will be skipped." >&2
  rm -r "$download"
fi

cd examples/node
npm ls >/dev/null 2>&1 || npm install --ignore-scripts --no-audit --no-fund
