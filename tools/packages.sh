# The Debian 12 packages that Sweepless needs, and how they are installed. Sourced by ./run.
# shellcheck shell=bash disable=SC2034

BUILD_PACKAGES=(
  ccache cmake g++ ninja-build pkg-config
  libabsl-dev libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc
  libeigen3-dev liblapacke-dev libopenblas-dev
  libpq-dev libsqlite3-dev libssl-dev
  libcli11-dev libspdlog-dev libtomlplusplus-dev
  libboost-dev libjs-chart.js prometheus-cpp-dev
  libmatio-dev libpugixml-dev libzip-dev liblxi-dev libtirpc-dev
  libbenchmark-dev libgmock-dev libgtest-dev librapidcheck-dev
)

TEST_PACKAGES=(
  python3-grpcio python3-numpy python3-protobuf python3-pytest python3-pytest-xdist python3-scipy
  python3-pip python3-setuptools python3-wheel
  curl haproxy netbase openssl postgresql strace
  ngspice python3-matplotlib python3-openpyxl python3-pyvisa python3-pyvisa-py python3-scikit-rf
  chromium chromium-driver chromium-sandbox python3-selenium poppler-utils jq python3-prometheus-client
)

LINT_PACKAGES=(clang-format clang-tidy flake8 mypy python3-typeshed shellcheck)

DEB_PACKAGES=(dpkg-dev file)

IMAGE_PACKAGES=(buildah iproute2 jq mmdebstrap)

FUZZ_PACKAGES=(clang libclang-rt-14-dev)

# Debian has no buf, so it comes from npm.
BUF_VERSION=1.76.0
BUF_PREFIX="${XDG_CACHE_HOME:-$HOME/.cache}/sweepless/buf-$BUF_VERSION"
BUF="$BUF_PREFIX/node_modules/.bin/buf"

as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }

# Installs those of the named packages that are missing, through sudo if not run as root.
install_packages() {
  local package missing=()
  for package in "$@"; do
    [[ "$(dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null)" == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "./run installs packages on Debian only. Install these and use CMake: ${missing[*]}" >&2
    return 1
  fi
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

install_buf() {
  [[ -x "$BUF" ]] && return
  command -v npm >/dev/null || install_packages npm ca-certificates
  npm install --silent --no-audit --no-fund --prefix "$BUF_PREFIX" "@bufbuild/buf@$BUF_VERSION"
}
