# shellcheck shell=bash
# Installs what is missing on Debian or Ubuntu, and says so. For quickstart and test to source.

BUILD_PACKAGES=(build-essential pkg-config libopenmpi-dev openmpi-bin libhdf5-dev libclang-dev)

install_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. It needs what they call: ${missing[*]}" >&2
    return 0
  fi
  echo "Installing with apt-get: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

has_rust() {
  local needed found
  needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
  found=$(cargo --version 2>/dev/null | cut -d' ' -f2) && [[ -n $found ]] &&
    printf '%s\n' "$needed" "$found" | sort --version-sort --check=quiet
}

install_build_tools() {
  install_packages "${BUILD_PACKAGES[@]}"
  has_rust || export PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
  if has_rust; then
    return 0
  elif command -v rustup >/dev/null; then
    echo "Installing with rustup: the stable Rust toolchain" >&2
    rustup toolchain install stable
    export RUSTUP_TOOLCHAIN=stable
  else
    install_packages curl ca-certificates
    echo "Installing Rust with rustup, into ${CARGO_HOME:-$HOME/.cargo}" >&2
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path
  fi
}
